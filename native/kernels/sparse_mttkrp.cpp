// One tree serves every mode, so the tensor is never copied: a mode inside the fibres' shared
// prefix gathers each fibre into registers, and a mode below it scatters entry by entry.
#include "kernels/fibre_tree.h"
#include "kernels/simd/packs.h"
#include "runtime/scratch.h"

namespace lowrank {
namespace {

// Packs of columns in one pass over the entries.
constexpr int kTilePacks = 4;
// Entries between the prefetch of a row and its use.
constexpr Index kAhead = 12;
// Rows that take fewer bytes than this stay in the cache, and need no prefetch.
constexpr Index kCachedBytes = Index{1} << 19;

// The padded rows that one mode's indices select.
template <class T>
struct ModeRows {
  Index mode;
  Index size;
  T* rows;
};

template <class T>
struct Pass {
  const FibreTree<T>* tree;
  std::vector<ModeRows<T>> shared;
  std::vector<ModeRows<T>> own;
  ModeRows<T> target;
  bool prefetches;
};

// `Own` is the number of factor rows that each entry reads, or -1 for any number.
template <class T, class Pack, int Packs, int Own>
class TileWalk {
 public:
  explicit TileWalk(const Pass<T>& pass)
      : pass_(pass),
        indices_(pass.tree->indices),
        values_(pass.tree->values),
        order_(pass.tree->order()),
        scale_(pass.tree->scale),
        target_(pass.target),
        prefetchEnd_(pass.prefetches ? pass.tree->count - kAhead : 0) {
    for (int k = 0; k < Own; ++k) own_[k] = pass.own[k];
  }

  void run(Range entries) const {
    const FibreTree<T>& tree = *pass_.tree;
    const std::int32_t* start =
        std::upper_bound(tree.starts, tree.starts + tree.fibres, entries.begin) - 1;
    for (Index begin = entries.begin; begin < entries.end; ++start) {
      const Range fibre{begin, std::min<Index>(start[1], entries.end)};
      if (target_.mode < tree.depth) {
        gather(fibre);
      } else {
        scatter(fibre);
      }
      begin = fibre.end;
    }
  }

 private:
  using Tile = Pack[Packs];

  Pack* rowOf(const ModeRows<T>& rows, Index entry) const {
    const Index index = FibreTree<T>::checked(indices_[entry * order_ + rows.mode], rows.size);
    return packsAt<Pack>(rows.rows) + index * Packs;
  }
  Index ownCount() const { return Own < 0 ? static_cast<Index>(pass_.own.size()) : Own; }
  const ModeRows<T>& own(Index k) const { return Own < 0 ? pass_.own[k] : own_[k]; }

  void multiplyByRow(Tile& tile, const ModeRows<T>& rows, Index entry) const {
    const Pack* row = rowOf(rows, entry);
    for (int c = 0; c < Packs; ++c) multiplyBy(tile[c], row[c]);
  }
  void prefetch(const ModeRows<T>& rows, Index entry) const {
    const char* row = reinterpret_cast<const char*>(rowOf(rows, entry + kAhead));
    for (size_t byte = 0; byte < sizeof(Tile); byte += 64) __builtin_prefetch(row + byte);
  }

  void gather(Range fibre) const {
    Tile sum = {};
    for (Index entry = fibre.begin; entry < fibre.end; ++entry) {
      if (entry < prefetchEnd_) {
        for (Index k = 0; k < ownCount(); ++k) prefetch(own(k), entry);
      }
      Tile term;
      const Pack* first = rowOf(own(0), entry);
      for (int c = 0; c < Packs; ++c) term[c] = first[c];
      for (Index k = 1; k < ownCount(); ++k) multiplyByRow(term, own(k), entry);
      const T value = scale_ * values_[entry];
      for (int c = 0; c < Packs; ++c) addProduct(sum[c], value, term[c]);
    }
    for (const ModeRows<T>& rows : pass_.shared) multiplyByRow(sum, rows, fibre.begin);
    Pack* out = rowOf(target_, fibre.begin);
    for (int c = 0; c < Packs; ++c) out[c] += sum[c];
  }

  void scatter(Range fibre) const {
    Tile prefix;
    const Pack* first = rowOf(pass_.shared[0], fibre.begin);
    for (int c = 0; c < Packs; ++c) prefix[c] = first[c];
    for (size_t k = 1; k < pass_.shared.size(); ++k) {
      multiplyByRow(prefix, pass_.shared[k], fibre.begin);
    }
    for (Index entry = fibre.begin; entry < fibre.end; ++entry) {
      if (entry < prefetchEnd_) {
        prefetch(target_, entry);
        for (Index k = 0; k < ownCount(); ++k) prefetch(own(k), entry);
      }
      Tile term;
      for (int c = 0; c < Packs; ++c) term[c] = prefix[c];
      for (Index k = 0; k < ownCount(); ++k) multiplyByRow(term, own(k), entry);
      const T value = scale_ * values_[entry];
      Pack* out = rowOf(target_, entry);
      for (int c = 0; c < Packs; ++c) addProduct(out[c], value, term[c]);
    }
  }

  const Pass<T>& pass_;
  const std::int32_t* indices_;
  const T* values_;
  Index order_;
  double scale_;
  ModeRows<T> target_;
  ModeRows<T> own_[std::max(Own, 1)] = {};
  Index prefetchEnd_;
};

template <class T, class Pack, int Packs = kTilePacks>
void walkTile(const Pass<T>& pass, Index packs, Range entries) {
  if constexpr (Packs > 1) {
    if (packs < Packs) return walkTile<T, Pack, Packs - 1>(pass, packs, entries);
  }
  if (pass.own.size() == 1) return TileWalk<T, Pack, Packs, 1>(pass).run(entries);
  if (pass.own.size() == 2) return TileWalk<T, Pack, Packs, 2>(pass).run(entries);
  TileWalk<T, Pack, Packs, -1>(pass).run(entries);
}

// Columns `columns` of the result. Each task sums into rows of its own, added up at the end.
template <class T>
void mttkrpTile(const FibreTree<T>& x, Index mode, const FactoredModel<T>& model, Range columns,
                Index lanes, T* out) {
  const Index rank = model.ranks[0];
  const Index width = roundUp(columns.size(), lanes);
  const Index size = x.shape[mode];
  Index allRows = 0;
  for (const Index rows : x.shape) allRows += rows;
  // Those private rows may take 16 bytes per entry, or as much as the factors do.
  const Index affordable = 1 + std::max(2 * x.count, allRows * width) / (size * width);
  const double work = 4.0 * static_cast<double>(x.count * x.order() * width * kParts<T>);
  const int tasks = taskCountFor(work, std::min(affordable, 1 + x.count / size));

  const Scratch<T> padded((allRows - size) * width);
  const Scratch<T> sums(tasks * size * width);
  Pass<T> pass{&x, {}, {}, {}, allRows * width * static_cast<Index>(sizeof(T)) > kCachedBytes};
  for (Index k = 0, row = 0; k < x.order(); ++k) {
    if (k == mode) continue;
    T* rows = padded.data() + row * width;
    padRows(x.shape[k], columns.size(), model.factors[k] + columns.begin, rank, true, width, rows);
    (k < x.depth ? pass.shared : pass.own).push_back({k, x.shape[k], rows});
    row += x.shape[k];
  }
  parallelTasks(tasks, [&](int task) {
    Pass<T> mine = pass;
    mine.target = {mode, size, sums.data() + task * size * width};
    std::fill_n(mine.target.rows, size * width, T{});
    const Range entries = share(x.count, task, tasks);
    if (entries.size() == 0) return;
    withPacks<T>(lanes, [&](auto tag) {
      walkTile<T, typename decltype(tag)::Pack>(mine, width / lanes, entries);
    });
  });
  parallelRanges(size, 8.0 * static_cast<double>(tasks * size * width), 64, [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) {
      T* row = out + i * rank + columns.begin;
      std::copy_n(&sums[i * width], columns.size(), row);
      for (int task = 1; task < tasks; ++task) {
        for (Index r = 0; r < columns.size(); ++r) row[r] += sums[(task * size + i) * width + r];
      }
    }
  });
}

}  // namespace

template <class T>
void sparseMttkrp(const FibreTree<T>& x, Index mode, const FactoredModel<T>& model, T* out) {
  const Index rank = model.ranks[0];
  const Index lanes = lanesFor<T>(rank);
  const int tiles = static_cast<int>(ceilDivide(rank, kTilePacks * lanes));
  for (int tile = 0; tile < tiles; ++tile) {
    mttkrpTile(x, mode, model, share(rank, tile, tiles, lanes), lanes, out);
  }
}
LOWRANK_FOR_BOTH_SCALARS(sparseMttkrp);

}  // namespace lowrank
