#include "kernels/simd/simd.h"

#include "runtime/cpu.h"

namespace lowrank {

const SimdKernels& simd() {
  switch (activeInstructionSet()) {
#if defined(__x86_64__)
    case InstructionSet::kAvx512:
      return avx512Kernels();
    case InstructionSet::kAvx2:
      return avx2Kernels();
#elif defined(__aarch64__)
    case InstructionSet::kNeon:
      return neonKernels();
#endif
    default:
      return portableKernels();
  }
}

}  // namespace lowrank
