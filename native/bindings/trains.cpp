#include "bindings/arguments.h"
#include "kernels/interleaved_bands.h"
#include "kernels/interpolation.h"
#include "kernels/pivoted_cholesky.h"
#include "kernels/train_products.h"

namespace lowrank {
namespace {

constexpr Index kMostCores = 2;
constexpr Index kPieceFields = sizeof(DensePiece) / sizeof(std::int32_t);

template <class T>
void readCompressedRows(Arguments& in, PackedCore<T>& core) {
  const Index rows = in.product({core.rows, core.right});
  const Index columns = in.product({core.left, core.columns});
  const auto starts = in.integers();
  if (starts.size != rows + 1 || starts.data[0] != 0 ||
      !std::is_sorted(starts.data, starts.data + starts.size)) {
    in.fail("the ascending starts of each row");
  }
  const Index count = starts.data[rows];
  const auto places = in.integers();
  const auto inside = [&](Index column) { return column >= 0 && column < columns; };
  if (places.size < count || !std::all_of(places.data, places.data + count, inside)) {
    in.fail("a column for each entry");
  }
  core.rowStarts = starts.data;
  core.entryColumns = places.data;
  core.entries = in.array<T>({count});
}

template <class T>
void readPieces(Arguments& in, PackedCore<T>& core) {
  const auto fields = in.integers();
  core.pieceCount = fields.size / kPieceFields;
  core.pieces = reinterpret_cast<const DensePiece*>(fields.data);
  Index count = 0;
  for (Index i = 0; i < core.pieceCount; ++i) {
    const DensePiece& piece = core.pieces[i];
    const Index lastRow = piece.firstRow + (Index{piece.rows} - 1) * piece.rowStep;
    if (std::min(piece.firstRow, piece.firstColumn) < 0 ||
        std::min({piece.rowStep, piece.rows, piece.columns}) < 1 ||
        lastRow >= core.rows * core.right ||
        Index{piece.firstColumn} + piece.columns > core.left * core.columns) {
      in.fail("pieces that lie inside the core");
    }
    count = in.product({count + in.product({piece.rows, piece.columns})});
  }
  core.pieceEntries = in.array<T>({count});
}

// A left part, with the rows and columns of its open product.
template <class T>
struct CheckedPart {
  LeftPart<T> part;
  Index rows;
  Index bond;
};

template <class T>
CheckedPart<T> readLeftPart(Arguments& in) {
  LeftPart<T> part{in.size(), in.size(), in.size(), in.size(), {}, nullptr, nullptr};
  Index bond = part.operatorRank;
  Index rows = part.testRank;
  Index columns = 1;
  Index largest = in.product({part.testRank, part.operatorRank, part.trialRight});
  for (Index count = in.choice(kMostCores); count > 0; --count) {
    PackedCore<T> core{};
    core.left = bond;
    core.rows = in.size();
    core.columns = in.size();
    core.right = bond = in.size();
    readCompressedRows(in, core);
    readPieces(in, core);
    rows = in.product({rows, core.rows});
    columns = in.product({columns, core.columns});
    // Bounds every intermediate, so that no size overflows in the kernel.
    largest = in.product({largest, std::max(core.rows, core.columns)});
    part.cores.push_back(core);
  }
  for (const PackedCore<T>& core : part.cores)
    in.product({largest / part.operatorRank, core.right});
  part.environment = in.array<T>({part.testRank, part.operatorRank, part.trialRank});
  part.x = in.array<T>({part.trialRank, columns, part.trialRight});
  return {part, rows, in.product({bond, part.trialRight})};
}

template <class T>
Napi::Value callOpenProduct(Arguments& in) {
  const auto [part, rows, bond] = readLeftPart<T>(in);
  openProduct(part, in.array<T>({rows, bond}));
  return {};
}

template <class T>
Napi::Value callLocalProduct(Arguments& in) {
  const auto [part, rows, bond] = readLeftPart<T>(in);
  const Index testRight = in.size();
  const T* right = in.array<T>({testRight, bond});
  localProduct(part, testRight, right, in.array<T>({rows, testRight}));
  return {};
}

template <class T>
Napi::Value callNextEnvironment(Arguments& in) {
  const auto [part, rows, bond] = readLeftPart<T>(in);
  const Index testRight = in.size();
  const T* y = in.array<T>({rows, testRight});
  nextEnvironment(part, testRight, y, in.array<T>({testRight, bond}));
  return {};
}

InterleavedBands readBands(Arguments& in) {
  return {in.size(), in.size(), in.size(0), in.size(0), in.size()};
}

template <class T>
T* readBandEntries(Arguments& in, const InterleavedBands& bands) {
  return in.array<T>({bands.batches, bands.order, bands.lower + bands.upper + 1, bands.lanes});
}

template <class T>
Napi::Value callFactorBands(Arguments& in) {
  const InterleavedBands bands = readBands(in);
  factorInterleavedBands(bands, readBandEntries<T>(in, bands));
  return {};
}

template <class T>
Napi::Value callSolveBands(Arguments& in) {
  const InterleavedBands bands = readBands(in);
  const T* factors = readBandEntries<T>(in, bands);
  solveInterleavedBands(bands, factors, in.array<T>({bands.batches, bands.order, bands.lanes}));
  return {};
}

template <class T>
Napi::Value callInterpolationRows(Arguments& in) {
  const Index n = in.size();
  const Index m = in.size(n);
  const T* a = in.array<T>({m, n});
  const auto rows = in.integers();
  if (rows.size < n) in.fail("an array with room for each chosen row");
  return Napi::Boolean::New(in.env(), interpolationRows(m, n, a, rows.data, in.array<T>({m, n})));
}

template <class T>
Napi::Value callPivotedCholesky(Arguments& in) {
  const Index n = in.size();
  const T* a = in.array<T>({n, n});
  const double least = in.real();
  const bool relative = in.flag();
  const Index rank = pivotedCholesky(n, a, least, relative, in.array<T>({n, n}));
  return Napi::Number::New(in.env(), static_cast<double>(rank));
}

}  // namespace

void defineTrains(Napi::Object exports) {
  define(exports, "pivotedCholesky", callPivotedCholesky<double>, callPivotedCholesky<Complex>);
  define(exports, "openProduct", callOpenProduct<double>, callOpenProduct<Complex>);
  define(exports, "localProduct", callLocalProduct<double>, callLocalProduct<Complex>);
  define(exports, "nextEnvironment", callNextEnvironment<double>, callNextEnvironment<Complex>);
  define(exports, "factorInterleavedBands", callFactorBands<double>, callFactorBands<Complex>);
  define(exports, "solveInterleavedBands", callSolveBands<double>, callSolveBands<Complex>);
  define(exports, "interpolationRows", callInterpolationRows<double>,
         callInterpolationRows<Complex>);
}

}  // namespace lowrank
