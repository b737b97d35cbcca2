// MINRES on the symmetric system in y, v = √γ·u and q, for any representation of the fields:
//
//     M₁·y + Bᵀ·q = f₁,    v + M₃·q = 0,    B·y + M₃·v = f₃,
//
// preconditioned by diag(M̃, I, B̃·M̃⁻¹·B̃ᵀ), with B̃ = B + M₃·M̃^½. M̃ is M₁, made positive where it is zero.
import { sum } from '../../core/numbers.js';
import { Minres } from '../../linalg/minres.js';
import type { VectorSpace } from '../../linalg/vector-space.js';
import type { TensorTrain } from '../../tt/tensor-train.js';
import type { Context, Strategy } from './alternating-strategies.js';
import type { ControlProblem } from './problem.js';

/** Fields at a given accuracy. Only `space.combine` may change its argument. */
export interface Fields<V> {
  readonly space: VectorSpace<V>;
  from(train: TensorTrain): V;
  toTrain(field: V): TensorTrain;
  rankOf(field: V): number;
  /** The map that multiplies, entry by entry, by weights that do not change with time. */
  weighting(weights: TensorTrain): (field: V) => V;
  applyB(field: V, transposed: boolean): V;
  solveShifted(field: V, transposed: boolean): V;
}

/** Fields that solve with B + diag(shift). */
export type Representation<V> = (
  context: Context,
  shift: TensorTrain,
  tolerance: number,
) => Fields<V>;

function tripleSpace<V>(space: VectorSpace<V>): VectorSpace<V[]> {
  return {
    zero: () => [space.zero(), space.zero(), space.zero()],
    copy: (x) => x.map((part) => space.copy(part)),
    norm: (x) => Math.hypot(...x.map((part) => space.norm(part))),
    dot: (x, y) => ({ re: sum(x.map((part, k) => space.dot(part, y[k]).re)), im: 0 }),
    combine: (alpha, x, beta, y) => x.map((part, k) => space.combine(alpha, part, beta, y[k])),
  };
}

/** Where nothing is observed, the state costs only the control that makes it: about γ·λ², for A's least λ. */
const unobservedWeight = ({ grid }: ControlProblem) => Math.min(1, 100 * grid.cost);

export function minresStrategy<V>(context: Context, representation: Representation<V>): Strategy {
  const { problem, run } = context;
  const { observed, controlled } = problem;
  const powerOfWeight = (power: number) => {
    const outside = unobservedWeight(problem) ** power;
    return problem.isWhole(problem.grid.observed)
      ? observed
      : observed.scale(1 - outside).add(problem.everywhere.scale(outside));
  };
  const shift = powerOfWeight(0.5).hadamard(controlled).round();

  return (rhs, tolerance) => {
    const fields = representation(context, shift, tolerance);
    const { space } = fields;
    const [observe, control, weigh, unweigh] = [
      observed,
      controlled,
      powerOfWeight(1),
      powerOfWeight(-1),
    ].map((weights) => fields.weighting(weights));
    const plus = (x: V, fresh: V) => space.combine(1, x, 1, fresh);
    const apply = ([y, v, q]: V[]) => [
      plus(observe(y), fields.applyB(q, true)),
      plus(v, control(q)),
      plus(control(v), fields.applyB(y, false)),
    ];
    const precondition = ([y, v, q]: V[]) => [
      unweigh(y),
      space.copy(v),
      fields.solveShifted(weigh(fields.solveShifted(q, false)), true),
    ];
    // MINRES squares its vectors' lengths.
    const size = Math.hypot(rhs.state.norm(), rhs.adjoint.norm());
    const right = [
      fields.from(rhs.adjoint.scale(1 / size)),
      space.zero(),
      fields.from(rhs.state.scale(1 / size)),
    ];
    const minres = new Minres(tripleSpace(space), apply, right, precondition);
    const isSolved = () => tolerance > 0 && minres.residual <= tolerance * minres.size;
    while (run.monitor.running && !isSolved() && minres.step()) {
      run.monitor.record({
        estimate: minres.residual / minres.size,
        rank: Math.max(...minres.x.map(fields.rankOf)),
      });
    }
    const [state, , adjoint] = minres.x.map((field) => fields.toTrain(field).scale(size));
    return { state, adjoint, converged: isSolved() };
  };
}
