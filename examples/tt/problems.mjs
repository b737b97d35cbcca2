// The test problems of the papers on tensor-train solvers. Each returns an operator and a right-hand side.
import { Tensor } from 'lowrank';
import { qtt, TensorTrain, TTOperator } from 'lowrank/tt';

const count = (length, f) => Array.from({ length }, (_, i) => f(i));
const vectorOf = (n, f) => Tensor.from(count(n, f));
const matrixOf = (n, f) => Tensor.from(count(n, (i) => count(n, (j) => f(i, j))));
const diagonal = (n, f) => matrixOf(n, (i, j) => (i === j ? f(i) : 0));
const identity = (n) => diagonal(n, () => 1);

export const tridiagonal = (n, below, on, above) =>
  matrixOf(n, (i, j) => [below, on, above][j - i + 1] ?? 0);

/** −d²/dx² on n inner points of an interval. */
export function secondDifference(n, length = 1) {
  const scale = ((n + 1) / length) ** 2;
  return tridiagonal(n, -scale, 2 * scale, -scale);
}

/** Σ_k own(k) on mode k, plus Σ_k Σ_p pairs[p][0] on mode k times pairs[p][1] on mode k + 1. */
function neighbourSum(modes, n, own, pairs) {
  const rank = pairs.length + 2;
  const cores = count(modes, (k) => {
    const blocks = [
      [0, 0, identity(n)],
      [rank - 1, rank - 1, identity(n)],
      [rank - 1, 0, own(k)],
      ...pairs.flatMap(([first, second], p) => [
        [rank - 1, p + 1, first],
        [p + 1, 0, second],
      ]),
    ];
    const [firstRow, columns] = [k === 0 ? rank - 1 : 0, k === modes - 1 ? 1 : rank];
    const core = Tensor.zeros([rank - firstRow, n, n, columns]);
    for (const [row, column, block] of blocks.filter(([r, c]) => r >= firstRow && c < columns)) {
      for (const [at, value] of block.data.entries())
        core.data[((row - firstRow) * n * n + at) * columns + column] = value;
    }
    return core;
  });
  return TTOperator.fromCores(cores);
}

/** −Δu = 1 in the unit cube, with zero boundary values. */
export function poisson(dimensions, n) {
  const matrices = Array(dimensions).fill(secondDifference(n));
  return {
    matrices,
    a: TTOperator.kroneckerSum(matrices),
    b: TensorTrain.ones(Array(dimensions).fill(n)),
  };
}

/** −Δ in the unit cube, on 2^bits points per axis, quantised. */
export function quantizedLaplacian(dimensions, bits) {
  return TTOperator.kroneckerSum(
    Array(dimensions).fill(qtt.laplacian(bits).scale((2 ** bits + 1) ** 2)),
  );
}

/** −Δu + slope · (x + y + …) · u = 1, quantised. */
export function reactionDiffusion(dimensions, bits, slope) {
  const h = 1 / (2 ** bits + 1);
  const ramp = TTOperator.diagonal(qtt.polynomial(bits, [0, slope], { start: h, step: h }));
  const along = qtt
    .laplacian(bits)
    .scale(1 / h ** 2)
    .add(ramp);
  return {
    a: TTOperator.kroneckerSum(Array(dimensions).fill(along)),
    b: TensorTrain.ones(Array(dimensions * bits).fill(2)),
  };
}

/** −Δu + height · exp(−‖x − centre‖²) · u = 1, quantised. */
export function gaussianReaction(dimensions, bits, height, centre) {
  const n = 2 ** bits;
  const bell = qtt.fold(
    vectorOf(n, (i) => Math.exp(-(((i + 1) / (n + 1) - centre) ** 2))),
    { maxError: 1e-10 },
  );
  const reaction = TTOperator.kronecker(Array(dimensions).fill(TTOperator.diagonal(bell))).scale(
    height,
  );
  return {
    a: quantizedLaplacian(dimensions, bits).add(reaction),
    b: TensorTrain.ones(Array(dimensions * bits).fill(2)),
  };
}

/**
 * −α·Δu + 2y(1 − x²)·∂u/∂x − 2x(1 − y²)·∂u/∂y = 0 on [−1, 1]³, with u = 1 where y = 1 and 0 on the
 * other faces. `a` and `b` are for α = 1; the operator is α · diffusion + convection.
 */
export function recirculatingFlow(n) {
  const h = 2 / (n + 1);
  const x = (i) => -1 + (i + 1) * h;
  const drift = matrixOf(n, (i, j) =>
    Math.abs(j - i) === 1 ? ((j - i) * (1 - x(i) ** 2)) / (2 * h) : 0,
  );
  const speed = diagonal(n, (i) => 2 * x(i));
  const matrices = Array(3).fill(secondDifference(n, 2));
  const diffusion = TTOperator.kroneckerSum(matrices);
  const convection = TTOperator.kronecker([drift, speed, identity(n)]).subtract(
    TTOperator.kronecker([speed, drift, identity(n)]),
  );
  const rhs = (alpha) =>
    TensorTrain.rankOne([
      vectorOf(n, (i) => alpha / h ** 2 + (x(i) * (1 - x(n - 1) ** 2)) / h),
      vectorOf(n, (j) => Number(j === n - 1)),
      vectorOf(n, () => 1),
    ]);
  return { matrices, diffusion, convection, rhs, a: diffusion.add(convection), b: rhs(1) };
}

/** −K·Δu − w·Σ ∂u/∂x = exp(−10‖x‖²) on [−1, 1]^d, by upwind differences, with K = w = 0.01. */
export function convectionDiffusion(dimensions, n) {
  const h = 2 / (n + 1);
  const [diffusion, wind] = [0.01 / h ** 2, 0.01 / h];
  const matrices = Array(dimensions).fill(
    tridiagonal(n, -diffusion, 2 * diffusion + wind, -diffusion - wind),
  );
  const bell = vectorOf(n, (i) => Math.exp(-10 * (-1 + (i + 1) * h) ** 2));
  return {
    matrices,
    a: TTOperator.kroneckerSum(matrices),
    b: TensorTrain.rankOne(Array(dimensions).fill(bell)),
  };
}

/**
 * The chemical master equation of a cascade, dp/dt = −M·p, in which each species speeds the making
 * of the next. All 2^timeBits backward Euler steps form one quantised system, with time last.
 */
export function masterEquation(species, bits, timeBits, endTime) {
  const n = 2 ** bits;
  const birth = tridiagonal(n, -1, 1, 0);
  const death = (i, j) => 0.07 * j * birth.get([j, i]);
  const own = (k) => matrixOf(n, (i, j) => death(i, j) + (k === 0 ? 0.7 * birth.get([i, j]) : 0));
  const m = qtt.fold(neighbourSum(species, n, own, [[diagonal(n, (i) => i / (i + 5)), birth]]), {
    maxError: 1e-13,
  });
  const always = TensorTrain.ones(Array(timeBits).fill(2));
  const history = m.kron(qtt.toeplitz(always)).scale(endTime / 2 ** timeBits);
  const initial = TensorTrain.rankOne(Array(species * bits).fill(Tensor.from([1, 0])));
  const everywhere = (modes) => Array(modes).fill(Tensor.from([1, 1]));
  return {
    m,
    initial,
    a: TTOperator.identity(history.rowShape).add(history).round({ maxError: 1e-13 }),
    b: initial.kron(always),
    lastStep: (x) => x.slice(x.shape.map((_, k) => (k < species * bits ? null : 1))),
    /** The mean count of species k, from 0. */
    mean(p, k) {
      const before = k === 0 ? [] : TensorTrain.rankOne(everywhere(k * bits)).cores;
      const after =
        k === species - 1 ? [] : TensorTrain.rankOne(everywhere((species - k - 1) * bits)).cores;
      return p.dot(
        TensorTrain.fromCores([...before, ...qtt.polynomial(bits, [0, 1]).cores, ...after]),
      );
    },
  };
}

/**
 * The steady state of birth-death chains with random rates, where neighbours also enter their last
 * state together. With the generator G and N states, (e·eᵀ/N − Gᵀ)·π = e/N gives πᵀ·G = 0 and Σπ = 1.
 */
export function markovChain(chains, n) {
  let state = 1;
  const rate = () => {
    state = (48271 * state) % 2147483647;
    return 1 + state / 2147483647;
  };
  const matrices = count(chains, () => {
    const [up, down] = [
      count(n, (i) => (i < n - 1 ? rate() : 0)),
      count(n, (i) => (i > 0 ? rate() : 0)),
    ];
    return matrixOf(n, (i, j) => [-up[j], up[j] + down[j], -down[j]][j - i + 1] ?? 0);
  });
  const move = (to, weight) => matrixOf(n, (i, j) => (i === to && j === n - 2 ? weight : 0));
  const flow = neighbourSum(chains, n, (k) => matrices[k], [
    [move(n - 1, -0.1), move(n - 1, 1)],
    [move(n - 2, 0.1), move(n - 2, 1)],
  ]);
  const average = TTOperator.kronecker(Array(chains).fill(matrixOf(n, () => 1 / n)));
  return {
    matrices,
    flow,
    a: flow.add(average),
    b: TensorTrain.rankOne(Array(chains).fill(vectorOf(n, () => 1 / n))),
  };
}
