// A random valid call of every entry point of the addon, with each array at its least length.
import { ARRAY_SPAN } from '../../lib/native/block-kernels.js';
import { sizeOf } from '../support/arrays.js';
import { upTo } from '../support/cp.js';
import { pick } from '../support/fuzz.js';

/** Arrays whose own length says how much there is to do, so that a shorter one is no mistake. */
export const selfSized = new WeakSet();
function own(array) {
  selfSized.add(array);
  return array;
}
const integers = (list) => Int32Array.from(list);
const pairsOf = (rank) => (rank * (rank + 1)) / 2;

/** Draws the pieces of one call. `R` is a real array, and `T` one of the call's own type. */
export function drawing(random) {
  const complex = random.below(2) === 0;
  const R = (...extents) => random.fillUniform(new Float64Array(sizeOf(extents)));
  const flag = () => random.below(2) === 0;
  // Sizes on both sides of each vector width.
  const size = () => 1 + random.below(pick(random, [2, 4, 4, 9, 19]));
  return {
    complex,
    R,
    flag,
    size,
    T: (...extents) => R(...extents, complex ? 2 : 1),
    below: (limit) => random.below(limit),
    small: () => 1 + random.below(4),
    maybe: (array) => (flag() ? array : null),
    /** Draws the sizes that `make` takes. */
    sized: (make) => make(...upTo(make.length).map(size)),
  };
}

/** Compressed rows: their starts, and a column for each entry. */
function pattern(d, rows, columns) {
  const kept = upTo(rows).map(() => upTo(columns).filter(() => d.below(3) === 0));
  const starts = [0];
  for (const row of kept) starts.push(starts.at(-1) + row.length);
  return [integers(starts), integers(kept.flat())];
}

function withValues(d, rows, columns) {
  const [starts, places] = pattern(d, rows, columns);
  return [starts, places, d.T(places.length)];
}

/** A fibre tree and a model, followed by `rest(shape, ranks, count)`. */
function onTree(d, rest, { tucker = d.flag(), array = d.T } = {}) {
  const shape = upTo(2 + d.below(3)).map(d.small);
  const rank = d.size();
  const ranks = shape.map(() => (tucker ? d.small() : rank));
  const depth = 1 + d.below(shape.length - 1);
  const indexAt = (at) =>
    shape.map((size, k) => Math.floor(at / sizeOf(shape.slice(k + 1))) % size);
  const entries = upTo(sizeOf(shape)).filter(d.flag).map(indexAt);
  const fibre = (at) => entries[at]?.slice(0, depth).join();
  const starts = upTo(entries.length).filter((at) => fibre(at) !== fibre(at - 1));
  return [
    ...[shape, ranks, depth, integers(entries.flat()), integers([...starts, entries.length])],
    ...[array(entries.length), 0.5, tucker, tucker ? array(...ranks) : null],
    ...shape.map((size, mode) => array(size, ranks[mode])),
    ...rest(shape, ranks, entries.length),
  ];
}

function onRows(d, array, ...between) {
  const [rows, rank, shared] = [d.size(), d.size(), d.flag()];
  const grams = array(shared ? 1 : rows, pairsOf(rank));
  const shifts = d.R(rank).fill(4 * rank);
  return [rows, rank, shared, grams, shifts, array(rows, rank), ...between, array(rows, rank)];
}

/** The left part of a train product, followed by `rest(rows, bond)`. */
function onLeftPart(d, rest) {
  const [test, operator, trial, right] = upTo(4).map(d.small);
  let [rows, columns, bond] = [test, 1, operator];
  const cores = upTo(d.below(3)).map(() => {
    const [height, width, next] = upTo(3).map(d.small);
    const piece = d.flag() ? [d.below(next), next, height, width * d.below(bond), width] : [];
    const entries = withValues(d, height * next, bond * width);
    [rows, columns, bond] = [rows * height, columns * width, next];
    const dense = d.T(piece.length && height * width);
    return [height, width, next, ...entries, own(integers(piece)), dense];
  });
  return [
    ...[d.complex, test, operator, trial, right, cores.length, ...cores.flat()],
    ...[d.T(test, operator, trial), d.T(trial, columns, right), ...rest(rows, bond * right)],
  ];
}

const PERIOD = 24;

/** Grids of three nodes or more. A `whole` one contains every other of its width. */
function gridTable(d, times, width, whole = false) {
  const row = () => {
    const nodes = upTo(width).filter((j) => whole || j < 3 || d.flag());
    return [nodes.length, ...upTo(width).map((j) => nodes[j] ?? 0)];
  };
  return integers(upTo(d.flag() ? 1 : times).flatMap(row));
}

function timePoints(d, earliest, count = d.size()) {
  const [first, stride, width] = [earliest + d.below(3), d.small(), 2 + d.size()];
  const times = first + stride * (count - 1) + 1;
  const head = [first, stride, count, PERIOD, width, gridTable(d, times, width)];
  return { count, times, width, head };
}

function parentOf(d, times, width) {
  const factor = d.below(3);
  return [factor, width, gridTable(d, (times - 1) * factor + 1, width, true)];
}

function timeRows(d, count, packed = d.flag()) {
  const points = timePoints(d, 0, count);
  return {
    ...points,
    rows: [...points.head, packed, d.R(packed ? count : points.times, points.width)],
  };
}

function onSweep(d, rest) {
  const { count, times, width, head } = timePoints(d, 1);
  const arrays = [d.R(times, width), d.maybe(d.R(times, width)), d.R(count, width)];
  return [d.below(3), ...head, ...arrays, ...rest(times, width)];
}

function plan(d) {
  const [m, k, kind, opA, opB] = [d.size(), d.size(), d.below(4), d.below(4), d.below(4)];
  const n = kind === 2 ? m : d.size();
  const [aRows, aColumns] = kind === 1 ? [m, n] : [m, k];
  const aStep = opA & 1 && kind !== 2 ? aRows : aColumns;
  const last = kind === 0 ? [3 * ARRAY_SPAN, opB & 1 ? k : n] : [0.5, 0.25];
  const code = kind + 4 * d.below(2) + 8 * opA + 32 * opB;
  const step = Float64Array.of(code, m, n, k, ARRAY_SPAN, n, 2 * ARRAY_SPAN, aStep, ...last);
  const arrays = [d.T(m, n), d.T(aRows, aColumns), d.T(k, n)].slice(0, [3, 2, 2, 1][kind]);
  return [d.complex, 1, 0, 0, arrays.length, Float64Array.of(0, 1), step, ...arrays];
}

function bands(d, rest) {
  const [batches, order, lower, upper, lanes] = [
    d.small(),
    d.size(),
    d.below(4),
    d.below(4),
    d.size(),
  ];
  const entries = d.T(batches, order, lower + upper + 1, lanes);
  return [d.complex, batches, order, lower, upper, lanes, entries, ...rest(batches, order, lanes)];
}

const reduction = (d) =>
  d.sized((before, size, after) => {
    const op = d.below(4);
    const width = op & 1 ? size : before * after;
    return [d.complex, before, size, after, d.T(before, size, after), op, 0.5, d.T(width, width)];
  });
const twoSquares = (d) => d.sized((n) => [d.complex, n, d.T(n, n), d.T(n, n)]);
const vectors = (d, count, n = d.size()) => [
  own(d.R(2 * n)),
  ...upTo(count - 1).map(() => d.R(2 * n)),
];
const room = (d, order) => d.sized((n) => [order, own(new Int32Array(n * order)), own(d.R(n))]);
const noArguments = () => [];

export const CALLS = {
  useThreads: (d) => [d.small()],
  instructionSets: noArguments,
  instructionSet: noArguments,
  useInstructionSet: () => ['portable'],
  blasBuild: noArguments,
  useHugePages: (d) => vectors(d, 1),

  dot: (d) => vectors(d, 2),
  complexDot: (d) => [...vectors(d, 2), d.R(2)],
  squaredDistance: (d) => [0.5, ...vectors(d, 2)],
  combine: (d) => [0.5, ...vectors(d, 3).toSpliced(1, 0, 2)],
  largestMagnitude: (d) => vectors(d, 1),
  firstNonFinite: (d) => vectors(d, 1),
  copyIfChanged: (d) => vectors(d, 2),
  hadamard: (d) => [d.complex, ...vectors(d, 3)],

  gemm: ({ complex, sized, T, below }) =>
    sized((m, n, k) => [
      complex,
      m,
      n,
      k,
      1.5,
      T(m, k),
      below(4),
      T(k, n),
      below(4),
      below(2),
      T(m, n),
    ]),
  permute(d) {
    const shape = upTo(1 + d.below(3)).map(d.size);
    const order = upTo(shape.length).reduce((list, k) => list.toSpliced(d.below(k + 1), 0, k), []);
    return [d.complex, shape, order, d.T(...shape), d.T(...shape)];
  },
  contractTensor: ({ complex, sized, T }) =>
    sized((o, b, i, a, r) => [complex, o, b, i, a, r, T(o, b, i, a), T(o, i, r), 0.5, T(b, a, r)]),
  contractPartial: ({ complex, sized, T, flag }) =>
    sized((o, b, i, a, r) => [
      complex,
      o,
      b,
      i,
      a,
      r,
      T(o, b, i, a, r),
      T(o, i, r),
      flag(),
      T(b, a, r),
    ]),
  tensorTimesMatrix: ({ complex, sized, T, below }) =>
    sized((b, i, a, r) => [complex, b, i, a, r, T(b, i, a), T(r, i), below(4), 0.5, T(b, r, a)]),
  khatriRao: ({ complex, sized, T }) =>
    sized((a, b, r) => [complex, a, b, r, T(a, r), T(b, r), T(a, b, r)]),
  squaredResidual: ({ complex, sized, T }) =>
    sized((a, b, c, r) => [complex, a, b, c, r, T(a, b, c), 0.5, T(a, r), T(b, r), T(c, r)]),
  gramianProduct: ({ complex, sized, T, maybe }) =>
    sized((a, b, r) => [
      ...[complex, [a, b], r, T(2, r, r), maybe(T(4, r, r))],
      ...upTo(3).map(() => T(a + b, r)),
    ]),
  gramProduct: ({ complex, sized, T }) =>
    sized((b, i, a, r) => [complex, b, i, a, r, T(b, i, a), T(i, r), 0.5, T(i, r)]),
  unfoldingGram: reduction,
  unfoldingTriangle: reduction,

  qr: ({ complex, sized, T, maybe }) =>
    sized((m, n) => [
      complex,
      m,
      n,
      T(m, n),
      maybe(T(m, Math.min(m, n))),
      maybe(T(Math.min(m, n), n)),
    ]),
  cholesky: twoSquares,
  inverseCholesky: twoSquares,
  pivotedCholesky: (d) => twoSquares(d).toSpliced(3, 0, 1e-8, d.flag()),
  triangularSolve: ({ complex, sized, T, flag }) =>
    sized((n, k) => [complex, n, k, T(n, n), flag(), T(n, k)]),
  solve: (d) => CALLS.triangularSolve(d),
  hermitianEigen: ({ complex, sized, T, R }) => sized((n) => [complex, n, T(n, n), R(n), T(n, n)]),
  generalEigen: ({ complex, sized, T, R }) =>
    sized((n) => [complex, n, T(n, n), R(n, 2), R(n, n, 2)]),
  svd: ({ complex, sized, T, R, below }) =>
    sized((m, n) => {
      const k = Math.min(m, n);
      return [complex, m, n, T(m, n), below(2), T(m, k), R(k), T(k, n)];
    }),
  interpolationRows: ({ complex, sized, T }) =>
    sized((n, more) => [
      complex,
      n,
      n + more - 1,
      T(n + more - 1, n),
      new Int32Array(n),
      T(n + more - 1, n),
    ]),
  solveSylvester: ({ sized, R }) => sized((m, n) => [m, n, R(m, m), R(n, n), R(m, n)]),

  runPlan: plan,
  columnBases: ({ complex, sized, T, R, below }) =>
    sized((m, other) => {
      const kind = below(3);
      const n = kind === 0 ? m : other;
      const k = Math.min(m, n);
      return [complex, kind, 1, 0, Float64Array.of(m, n, 0, 0, 0), T(m, n), T(m, k), R(k)];
    }),
  sparseSandwich: (d) =>
    d.sized((terms, m, n) => {
      const [dense, kept] = [d.flag(), pattern(d, m, n)];
      const length = dense ? m * n : kept[1].length;
      const stacks = [m, n].flatMap((size) => withValues(d, terms * size, size));
      return [d.complex, terms, m, n, dense, ...stacks, ...kept, d.T(length), d.T(length)];
    }),

  scanWords: (d) => [
    '1 2 3.5\n# note\n\n7\t1 -2e3 % more\n4 4 -0.125\n',
    ...room(d, 2 * d.below(2)),
  ],
  scanTable: (d) => [
    ...['a;"b ""c""";1,5\n\nd ; e;-12\na;e;"3"\n', 59, 44, own(integers([0, 1, -2]))],
    ...[own(new Int32Array(2 ** d.small())), own(new Int32Array(2 * d.size())), 1, ...room(d, 2)],
  ],
  sortEntries(d) {
    const [shape, count] = [upTo(d.small()).map(() => d.size() ** 3), d.size()];
    const list = () => [integers(upTo(count).flatMap(() => shape.map(d.below))), d.T(count)];
    return [d.complex, shape, count, ...list(), ...list()];
  },

  sparseMttkrp(d) {
    const rest = (shape, [rank]) => {
      const mode = d.below(shape.length);
      return [mode, d.T(shape[mode], rank)];
    };
    return [d.complex, ...onTree(d, rest, { tucker: false })];
  },
  sparseProject: (d) => [
    d.complex,
    ...onTree(d, (shape, ranks) => {
      const kept = d.below(shape.length);
      return [kept, d.T(...shape.slice(0, kept), ...ranks.slice(kept))];
    }),
  ],
  sparseSquaredResidual: (d) => [d.complex, ...onTree(d, noArguments)],
  modelAtEntries: (d) => [d.complex, ...onTree(d, (_shape, _ranks, count) => [d.T(count)])],
  sliceEquations: (d) => [
    d.complex,
    ...onTree(d, ([rows], [rank]) => [d.T(rows, pairsOf(rank)), d.T(rows, rank)]),
  ],
  poissonRows: (d) =>
    onTree(d, ([rows], [rank]) => [d.R(rows, rank), d.below(3), d.R(rows, rank)], { array: d.R }),
  solveRows: (d) => [d.complex, ...onRows(d, d.T)],
  multiplyRows: (d) => [d.complex, ...onRows(d, d.T)],
  descendRows: (d) => onRows(d, d.R, d.small()),
  pairProducts: ({ complex, sized, T }) =>
    sized((rows, rank) => [complex, rows, rank, T(rows, rank), T(rows, pairsOf(rank))]),

  openProduct: (d) => onLeftPart(d, (rows, bond) => [d.T(rows, bond)]),
  localProduct: (d) =>
    onLeftPart(d, (rows, bond) => d.sized((n) => [n, d.T(n, bond), d.T(rows, n)])),
  nextEnvironment: (d) =>
    onLeftPart(d, (rows, bond) => d.sized((n) => [n, d.T(rows, n), d.T(n, bond)])),
  factorInterleavedBands: (d) => bands(d, noArguments),
  solveInterleavedBands: (d) => bands(d, (...extents) => [d.T(...extents)]),

  fourierTransform: ({ sized, R, flag }) => sized((b, n, a) => [b, n, a, flag(), R(b, n, a, 2)]),
  toeplitzProduct: ({ sized, R }) =>
    sized((b, n, a, more) => [b, n, a, n + more - 1, R(n + more - 1, 2), R(b, n, a), R(b, n, a)]),
  transferRows: (d) => d.sized((n) => [...timeRows(d, n).rows, ...timeRows(d, n).rows, d.flag()]),
  prepareAdvection: (d) =>
    d.sized((times, more) => {
      const [width, apart] = [2 + more, d.below(3)];
      return [
        ...[
          times,
          PERIOD,
          width,
          gridTable(d, times, width),
          ...parentOf(d, times, width),
          0.5,
          0.1,
        ],
        ...[apart, d.R((times - 1) * apart + 1, 2, PERIOD), d.R(times, 3, width)],
        ...[d.maybe(d.R(times, 4, width)), d.maybe(d.R(times, 3, width))],
      ];
    }),
  sweepLinear: (d) =>
    onSweep(d, (times, width) => {
      const [steady, absent] = [d.flag(), d.below(3)];
      return [
        steady,
        ...[3, 4].map((rows, k) => (k === absent ? null : d.R(steady ? 1 : times, rows, width))),
      ];
    }),
  relaxWaveform: ({ sized, R, flag, maybe }, steady = flag()) =>
    sized((more, steps) => [
      ...[2 + more, steps, flag(), steady, R(steady ? 1 : steps + 1, 3, 2 + more), flag()],
      ...[R(steps + 1, 2 + more), maybe(R(steps + 1, 2 + more))],
    ]),
  multiplyBySteps: ({ sized, R, flag }, steady = flag(), inverse = flag()) =>
    sized((more, steps) => [
      ...[2 + more, steps, steady, inverse],
      ...[R(steady ? 1 : steps + 1, inverse ? 3 : 4, 2 + more), R(steps, 2 + more)],
    ]),
  sweepExplicitBurgers: (d) => onSweep(d, () => [0.1, 0.1]),
  updateImplicitBurgers(d) {
    const { rows, count, times, width } = timeRows(d, d.size(), true);
    return [...rows, ...parentOf(d, times, width), 0.5, 0.1, d.R(count, width), d.R(count)];
  },
};
