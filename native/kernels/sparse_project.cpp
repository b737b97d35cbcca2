// A chain of tensor-times-matrix products, from the leaves of the tree up: a node's block is the
// sum over its children of (the child's factor row) ⊗ (the child's block).
#include "kernels/fibre_tree.h"
#include "kernels/simd/packs.h"
#include "runtime/scratch.h"

namespace lowrank {
namespace {

// Children that wait to be added to their parent together, which saves loading and storing it.
constexpr Index kBatch = 8;

// Blocks are row-major, with the last rank padded to whole packs.
template <class T>
struct Plan {
  const FibreTree<T>& x;
  const FactoredModel<T>& model;
  Index kept;
  // The conjugated last factor.
  const T* leafRows;
  // The entries of a block that holds modes k and up.
  std::vector<Index> lengths;
};

template <class T, class Pack>
class Projector {
 public:
  Projector(const Plan<T>& plan, T* room) : plan_(plan), last_(plan.x.order() - 1) {
    levels_.resize(last_ + 1);
    for (Index k = plan.kept; k <= last_; ++k) {
      const Index packs = plan.lengths[k] / kLanesOf<T, Pack>;
      levels_[k] = {packsAt<Pack>(room), packs, 0, {}};
      room += (k == plan.kept ? 1 : kBatch) * plan.lengths[k];
      std::fill_n(levels_[k].blocks, packs, Pack{});
    }
  }

  // Calls emit(entry, block) at the end of each run of entries that share their kept indices.
  template <class Emit>
  void run(Range entries, const Emit& emit) {
    const FibreTree<T>& x = plan_.x;
    for (Index entry = entries.begin; entry < entries.end; ++entry) {
      Level& leaf = levels_[last_];
      const Pack* row = packsAt<Pack>(plan_.leafRows) + x.at(entry, last_) * leaf.packs;
      const T value = x.scale * x.values[entry];
      Pack* sum = leaf.open();
      for (Index c = 0; c < leaf.packs; ++c) addProduct(sum[c], value, row[c]);

      const Index branch = entry + 1 < entries.end ? x.branchOf(entry + 1) : -1;
      for (Index k = last_; k > std::max(branch, plan_.kept); --k) close(k, entry, branch < k - 1);
      if (branch >= plan_.kept) continue;
      Level& top = levels_[plan_.kept];
      emit(entry, reinterpret_cast<const T*>(top.blocks));
      std::fill_n(top.blocks, top.packs, Pack{});
    }
  }

 private:
  struct Level {
    Pack* blocks;
    Index packs;
    Index waiting;
    const T* parentRows[kBatch];
    Pack* open() const { return blocks + waiting * packs; }
  };

  void close(Index k, Index entry, bool lastChild) {
    Level& level = levels_[k];
    const Index rank = plan_.model.ranks[k - 1];
    level.parentRows[level.waiting++] =
        plan_.model.factors[k - 1] + plan_.x.at(entry, k - 1) * rank;
    if (level.waiting == kBatch) {
      flush<kBatch>(level, 0, rank, levels_[k - 1].open());
      level.waiting = 0;
    }
    for (; lastChild && level.waiting > 0; --level.waiting) {
      flush<1>(level, level.waiting - 1, rank, levels_[k - 1].open());
    }
    Pack* next = level.open();
    for (Index c = 0; c < level.packs; ++c) next[c] = Pack{};
  }

  template <Index Count>
  static void flush(const Level& level, Index first, Index rank, Pack* parent) {
    const Index packs = level.packs;
    for (Index c = 0; c < packs; ++c) {
      Pack children[Count];
      for (Index j = 0; j < Count; ++j) children[j] = level.blocks[(first + j) * packs + c];
      for (Index r = 0; r < rank; ++r) {
        Pack sum = parent[r * packs + c];
        for (Index j = 0; j < Count; ++j) {
          addProduct(sum, conjugate(level.parentRows[first + j][r]), children[j]);
        }
        parent[r * packs + c] = sum;
      }
    }
  }

  const Plan<T>& plan_;
  Index last_;
  std::vector<Level> levels_;
};

}  // namespace

template <class T>
void sparseProject(const FibreTree<T>& x, Index kept, const FactoredModel<T>& model, T* out) {
  const Index last = x.order() - 1;
  const Index rank = model.ranks[last];
  const Index lanes = lanesFor<T>(rank);
  const Index width = roundUp(rank, lanes);
  const Scratch<T> leafRows(x.shape[last] * width);
  padRows(x.shape[last], rank, model.factors[last], rank, true, width, leafRows.data());
  Plan<T> plan{x, model, kept, leafRows.data(), std::vector<Index>(x.order(), width)};
  Index room = 0;
  for (Index k = last - 1; k >= kept; --k) {
    plan.lengths[k] = plan.lengths[k + 1] * model.ranks[k];
    room += kBatch * plan.lengths[k + 1];
  }
  const Index rows = plan.lengths[kept] / width;
  Index blocks = 1;
  for (Index k = 0; k < kept; ++k) blocks *= x.shape[k];
  std::fill_n(out, blocks * rows * rank, T{});

  const double work = 4.0 * static_cast<double>(x.count * width * model.ranks[last - 1]);
  const int tasks = taskCountFor(work, x.count);
  // With no mode kept, all tasks add to one block, so each but the first gets its own.
  std::vector<T> spares(kept == 0 ? (tasks - 1) * rows * rank : 0);
  parallelTasks(tasks, [&](int task) {
    const Scratch<T> levels(room + plan.lengths[kept]);
    T* target = kept == 0 && task > 0 ? &spares[(task - 1) * rows * rank] : out;
    const Range entries =
        kept == 0 ? share(x.count, task, tasks) : x.shareOfRuns(task, tasks, kept);
    const auto emit = [&](Index entry, const T* block) {
      Index place = 0;
      for (Index k = 0; k < kept; ++k) place = place * x.shape[k] + x.at(entry, k);
      for (Index i = 0; i < rows; ++i) {
        std::copy_n(block + i * width, rank, target + (place * rows + i) * rank);
      }
    };
    withPacks<T>(lanes, [&](auto tag) {
      Projector<T, typename decltype(tag)::Pack>(plan, levels.data()).run(entries, emit);
    });
  });
  for (size_t at = 0; at < spares.size(); ++at) out[at % (rows * rank)] += spares[at];
}
LOWRANK_FOR_BOTH_SCALARS(sparseProject);

}  // namespace lowrank
