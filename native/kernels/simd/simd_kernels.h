#pragma once

// The kernels, written once over `Isa`, which supplies a vector type and its few operations.
// Each instruction set's file includes this header inside its own target region, after every
// other header, so that no shared inline function is compiled for a CPU that may be absent.

#include "kernels/simd/columnwise_product.h"
#include "kernels/simd/panel_product.h"
#include "kernels/simd/row_dots.h"
#include "kernels/simd/vector_loops.h"

namespace lowrank {

template <class Isa>
constexpr SimdKernels kKernelsFor = {
    Isa::kLanes,       Isa::kTileVectors* Isa::kLanes, Isa::kFewColumns, &panelProduct<Isa>,
    &rowDots<Isa>,     &columnwiseProduct<Isa>,        &dotLoop<Isa>,    &squaredDistanceLoop<Isa>,
    &combineLoop<Isa>,
};

}  // namespace lowrank
