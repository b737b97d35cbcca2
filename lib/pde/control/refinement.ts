// Applies a strategy to the residual until that is within the tolerance. An approximate inverse or a
// cut in the Frobenius norm leaves more behind on each finer level; further passes remove it.
import { chainNorm, chainOf, residualChain } from '../../tt/chain.js';
import { round } from '../../tt/rounding.js';
import { TensorTrain } from '../../tt/tensor-train.js';
import type { Context, Strategy } from './alternating-strategies.js';
import { joined, type Pair, separated } from './problem.js';

export interface Refined extends Pair {
  readonly residual: number;
  readonly converged: boolean;
}

/** The shares of the allowed residual that go to the strategy, and to rounding each field. */
const SOLVE_SHARE = 0.8;
const ROUNDING_SHARE = 0.05;
/** A pass that leaves more of the residual than this is the last. */
const LEAST_PROGRESS = 0.7;
/** The residual is never asked to be smaller than this, next to the right side. */
const ROUNDING_LEVEL = 1e-13;

export function refine(
  context: Context,
  strategy: Strategy,
  rhs: Pair,
  init: Pair | undefined,
): Refined {
  const { problem, system, run, maxRank, byChange } = context;
  const right = chainOf(joined(rhs).parts);
  const assess = (pair: Pair) => {
    const both = joined(pair).round();
    const rest = residualChain(system.parts, both.parts, right);
    return { pair, rest, size: chainNorm(rest) };
  };
  const zero = TensorTrain.zeros(rhs.state.shape);
  // For cheap control the state is close to the target, and it is the difference that must be accurate.
  const guesses = [zero, rhs.adjoint].map((state) => assess({ state, adjoint: zero }));
  const attainable = guesses[0].size * Math.min(1, ROUNDING_LEVEL / run.tolerance);
  const scale = Math.max(attainable, Math.min(...guesses.map(({ size }) => size)));
  const goal = run.tolerance * scale;
  const starts = [...(byChange ? guesses.slice(0, 1) : guesses), ...(init ? [assess(init)] : [])];
  let best = starts.reduce((a, b) => (b.size < a.size ? b : a));
  let settled = false;

  for (let pass = 0; best.size > goal && run.monitor.poll(); pass++) {
    const reduction =
      pass === 0 ? (SOLVE_SHARE * goal) / best.size : Math.min(goal / best.size / 5, 0.05);
    const needed = byChange ? run.tolerance : reduction;
    // The first right side is smooth data, which costs little to keep well; the later ones are noise.
    const rest = round(best.rest, { maxError: needed * (pass === 0 ? 1e-3 : 0.5) });
    const step = strategy(separated(TensorTrain.wrap(rest)), needed);
    const updated = (part: keyof Pair) => {
      const total = best.pair[part].add(step[part]).hadamard(problem.unpadded);
      const harmless = (ROUNDING_SHARE * goal) / (1 + problem.size) / total.norm();
      return total.round({
        maxError: byChange ? run.tolerance : Math.min(run.tolerance, harmless) || 0,
        maxRank,
      });
    };
    const next = assess({ state: updated('state'), adjoint: updated('adjoint') });
    const progress = next.size / best.size;
    if (byChange || progress < 1) best = next;
    settled = byChange && step.converged;
    if (byChange) break;
    if (best.size > goal && !(progress < LEAST_PROGRESS && step.converged)) {
      run.monitor.stop(
        'stalled',
        `The residual of the optimality conditions stopped falling at ${(best.size / scale).toExponential(2)}.`,
      );
    }
  }
  return {
    ...best.pair,
    residual: best.size === 0 ? 0 : best.size / scale,
    converged: settled || best.size <= goal,
  };
}
