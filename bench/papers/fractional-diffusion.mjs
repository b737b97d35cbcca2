// Bertaccini and Durastante, "Block structured preconditioners in tensor form for the all-at-once
// solution of a finite volume fractional diffusion equation". The paper has plots only, so the
// reference figures come from the same discretisation on full vectors.
import { fractionalDiffusion } from 'lowrank/pde';
import { formatSeconds, table } from '../harness/figures.mjs';
import { cpuSeconds } from '../tasks/fractional-control.mjs';

const { PI, sin, exp } = Math;
/** Γ(1 + α). */
const GAMMA = { 0.2: 0.9181687423997607, 0.5: 0.886226925452758, 0.8: 0.9313837709802428 };
const SIZES = [32, 64, 128, 256];

const common = (points) => ({ points, steps: points - 1, endTime: 5, tolerance: 1e-6, threads: 1 });

const interval = (alpha, points) => ({
  ...common(points),
  spaceOrder: [2 - alpha],
  diffusion: [([x]) => GAMMA[alpha] * (1 + x)],
  source: ([x], t) => x * (1 + x) ** (1 + alpha) * exp(t),
  initial: ([x]) => sin(PI * x),
});

const square = (alpha, points) => ({
  ...common(points),
  spaceOrder: [2 - alpha, 2 - alpha],
  diffusion: [
    ([x, y]) => GAMMA[alpha] * (1 + x) * (1 + y),
    ([x, y]) => GAMMA[alpha] * ((1 - x) * (1 - y)) ** 2,
  ],
  source: ([x, y], t) => x * y * (1 + y) * (1 + x) ** (1 + alpha) * exp(t),
  initial: ([x, y]) => sin(PI * x) * sin(PI * y),
});

const countOf = ({ converged, iterations }) => (converged ? iterations : `> ${iterations}`);

function values() {
  const print = table(['α = 0.5, m = 32', '‖u‖', 'Relative error', 'u(x₁₆, T)', 'Rank at 1e-6']);
  const norm = 212.7996697144;
  print(['Direct solve', norm, '', 24.5610798638, 5]);
  for (const method of ['amen', 'gmres']) {
    const { solution } = fractionalDiffusion({ ...interval(0.5, 32), method });
    const error = Math.abs(solution.norm() / norm - 1).toExponential(1);
    print([
      method,
      solution.norm().toFixed(10),
      error,
      solution.get([31, 15]).toFixed(10),
      solution.round({ maxError: 1e-6 }).ranks[1],
    ]);
  }
}

function counts() {
  const print = table([`GMRES(20) steps, m = ${SIZES.join(', ')}`, 'Reference', 'lowrank']);
  for (const [alpha, preconditionerRank, reference] of [
    [0.2, Infinity, '9, 11, 13, 16'],
    [0.5, Infinity, '17, 22, 31, 41'],
    [0.8, Infinity, '23, 32, 46, 68'],
    [0.5, 4, '17, 23, 34, 56'],
  ]) {
    const method = { name: 'gmres', preconditionerRank };
    const ours = SIZES.map((points) =>
      countOf(fractionalDiffusion({ ...interval(alpha, points), method })),
    );
    print([
      `α = ${alpha}, ${preconditionerRank === 4 ? 'rank 4' : 'exact'}`,
      reference,
      ours.join(', '),
    ]);
  }
}

function methods() {
  const names = ['amen', 'gmres', 'plain-gmres'];
  const print = table(['α = 0.5: iterations, CPU time, residual', ...names]);
  for (const [problem, dimensions, points] of [
    [interval, 1, 64],
    [interval, 1, 256],
    [square, 2, 32],
  ]) {
    const cells = names.map((method) => {
      const { result, seconds } = cpuSeconds(() =>
        fractionalDiffusion({
          ...problem(0.5, points),
          method,
          maxIterations: 20 * Math.log2(points),
        }),
      );
      return `${countOf(result)}, ${formatSeconds(seconds)}, ${result.residual.toExponential(0)}`;
    });
    print([`${dimensions}D, m = ${points}`, ...cells]);
  }
}

export function run(wanted) {
  if (wanted('values')) values();
  if (wanted('counts')) counts();
  if (wanted('methods')) methods();
}
