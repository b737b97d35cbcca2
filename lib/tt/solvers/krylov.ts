// Restarts and true residuals around a cycle of GMRES, plain or sketched.
import { clamp } from '../../core/numbers.js';
import { Random } from '../../core/random.js';
import { columnNorm } from '../../linalg/arnoldi.js';
import { Gmres } from '../../linalg/gmres.js';
import { type Chain, chainNorm, chainOf, productChain, residualChain, sumChain } from '../chain.js';
import { constantTrain, feasibleRanks, largestRank, randomTrain, type Train } from '../cores.js';
import { scaledTrain } from '../exponents.js';
import { leftOrthogonal, type Rounding } from '../rounding.js';
import type { KrylovMethod } from './options.js';
import { type Cycle, type KrylovOperator, sketchedCycles } from './sketched-gmres.js';
import type { Iterate, Run } from './system.js';
import { chainOfSum, normBound, single, TrainSpace, type TrainSum } from './train-space.js';

export type Precondition = (x: Train, rounding: Rounding) => Train;

const NORM_SAMPLES = 10;
/** Cycles in a row that gain next to nothing, before giving up. */
const PATIENCE = 3;
/** A basis cut to `maxRank` that gains little in this many steps has lost its way. */
const CAPPED_STEPS = 8;
const COARSEST = 1e-2;
/** The operator magnifies the error of a rounded preconditioner by its condition number. */
const COARSEST_PRECONDITIONER = 1e-6;

function operatorOf(
  run: Run,
  space: TrainSpace,
  precondition: Precondition | undefined,
  accuracy: () => number,
): KrylovOperator {
  const { a } = run.system;
  return {
    image: (x) =>
      sumChain(
        x.map(({ term }) => productChain(a, term.train)),
        x.map(({ weight }) => weight),
      ),
    precondition:
      precondition &&
      ((x) => {
        const [{ weight, term }] = x;
        const rounding = { maxError: accuracy(), maxRank: space.maxRank };
        return single(precondition(scaledTrain(term.train, weight), rounding));
      }),
  };
}

/** The largest ‖A·M·w‖ over a few random unit trains, which is nearer the mean singular value than the norm. */
function sampledNorm(run: Run, operator: KrylovOperator): number {
  const { shape, complex } = run.system.rhs;
  const random = new Random(run.seed, 13);
  let largest = 0;
  for (let i = 0; i < NORM_SAMPLES; i++) {
    const w = single(
      leftOrthogonal(chainOf(randomTrain(shape, feasibleRanks(shape, 1), complex, random))).value,
    );
    largest = Math.max(
      largest,
      chainNorm(operator.image(operator.precondition?.(w) ?? w)) / normBound(w),
    );
  }
  return largest;
}

function gmresCycle(space: TrainSpace, operator: KrylovOperator, residual: TrainSum): Cycle {
  const gmres = new Gmres(
    space,
    (x) => space.round(operator.image(x), x),
    residual,
    operator.precondition,
  );
  return {
    step() {
      gmres.step();
      const rank = largestRank((gmres.newestVector ?? residual)[0].term.train);
      return { estimate: gmres.estimate, exhausted: gmres.exhausted, rank };
    },
    correction: () => ({ sum: gmres.solution(), size: columnNorm(gmres.coefficients()) }),
  };
}

class RestartedKrylov {
  private readonly space: TrainSpace;
  private readonly operator: KrylovOperator;
  private readonly startCycle: (residual: TrainSum) => Cycle;
  private x: TrainSum;
  private residual: number;
  /** ‖t‖ for x = M·t, summed over the cycles so far. */
  private travelled = 0;
  private operatorNorm: number | undefined;
  /** Shrinks whenever rounding keeps the true residual from following the estimate. */
  private caution = 1;
  /** By how much the last cycle reduced the residual. */
  private reduction = 0;
  private accuracy = 0;

  constructor(
    private readonly run: Run,
    private readonly method: KrylovMethod,
    init: Train | undefined,
    precondition: Precondition | undefined,
  ) {
    const { shape, complex } = run.system.rhs;
    this.space = new TrainSpace(method.rounding, run.maxRank, run.seed);
    const fine = () =>
      method.truncationError ?? Math.min(this.accuracy, COARSEST_PRECONDITIONER * this.caution);
    this.operator = operatorOf(run, this.space, precondition, fine);
    this.startCycle =
      method.name === 'gmres'
        ? (residual) => gmresCycle(this.space, this.operator, residual)
        : sketchedCycles({
            method,
            space: this.space,
            operator: this.operator,
            random: new Random(run.seed, 14),
          });
    this.x = single(init ?? constantTrain(shape, 0, complex));
    this.residual = run.assess(this.x[0].term.train).residual;
  }

  solve(): void {
    const { run, method } = this;
    for (let idle = 0; run.monitor.running; ) {
      const before = this.residual;
      this.runCycle();
      idle = this.residual < (this.space.capped ? 0.9 : 0.98) * before ? 0 : idle + 1;
      if (idle < PATIENCE || run.tolerance === 0) continue;
      const fixed = method.truncationError !== undefined && 'lower truncationError, ';
      run.stall(
        run.limitReached(this.space.capped ? run.maxRank : 0, normBound(this.x)) ??
          `restarts gain nothing. Try a ${fixed || ''}longer restart, a preconditioner or the method 'amen'`,
      );
    }
  }

  private runCycle(): void {
    const { run, method, space } = this;
    const { monitor, system, tolerance } = run;
    const wanted = method.stop === 'residual' ? tolerance / 2 : tolerance;
    // Below rounding level, the estimate goes on falling alone.
    const level = Math.min(system.roundingLevel(normBound(this.x)), this.residual / 10);
    const goal = tolerance === 0 ? 0 : Math.max(wanted, level);
    // No vector needs more digits than this cycle can gain.
    const needed = Math.max(tolerance / this.residual / 10, this.reduction / 100);
    this.accuracy = method.truncationError ?? Math.min(needed, COARSEST / 10) * this.caution;
    space.maxError = this.accuracy;
    const [{ term }] = this.x;
    const rest: Chain = residualChain(system.a, term.train, system.rhs);
    const cycle = this.startCycle(space.round(rest, [...this.x, ...single(system.b, 1)]));
    const gains = [1];
    for (let steps = 1; ; steps++) {
      const { estimate: gain, exhausted, rank } = cycle.step();
      const estimate = gain * this.residual;
      if (method.relaxed)
        space.maxError = Math.max(this.accuracy, Math.min(COARSEST, this.accuracy / gain));
      gains.push(gain);
      const stuck = space.capped && tolerance > 0 && gain > 0.9 * gains[steps - CAPPED_STEPS];
      const last =
        steps >= method.restart || monitor.iterations + 1 >= monitor.limits.maxIterations;
      const ends =
        exhausted || stuck || last || (estimate <= goal && method.stop !== 'backward-error');
      let next =
        ends || method.stop === 'backward-error' ? this.advance(cycle, estimate) : undefined;
      const { residual, backwardError } = next?.iterate ?? {};
      const watched = { residual, estimate, 'backward-error': backwardError }[method.stop];
      const converged = monitor.meets(watched ?? Infinity);
      if (converged) run.best = next?.iterate;
      const running = monitor.record(
        { estimate, ...(next && { residual, backwardError }), rank },
        converged,
      );
      if (running && !ends) continue;
      next ??= this.advance(cycle, estimate);
      const reached = next.iterate.residual;
      if (reached > 2 * Math.max(estimate, goal) || reached >= this.residual) {
        this.caution *= clamp(Math.max(estimate, goal) / reached, 1e-3, 0.3);
        cycle.fellShort?.();
      }
      if (!(reached < this.residual)) return;
      this.reduction = reached / this.residual;
      [this.x, this.residual, this.travelled] = [next.x, reached, next.travelled];
      return;
    }
  }

  /** The iterate that the cycle has reached, with its true residual. */
  private advance(
    cycle: Cycle,
    estimate: number,
  ): { x: TrainSum; travelled: number; iterate: Iterate } {
    const { run, space } = this;
    const { system } = run;
    const { sum, size } = cycle.correction();
    const total = [...this.x, ...sum];
    // The operator magnifies what is cut from the iterate, so the cut must be that much finer.
    const allowed = (Math.max(run.tolerance, estimate / 4) * system.rhsNorm * this.caution) / 8;
    const maxError =
      this.method.truncationError ??
      Math.min(COARSEST, allowed / (system.operatorSize * normBound(total)) || 0);
    const x = space.round(chainOfSum(total), total, maxError);
    const residual = system.residualOf(x[0].term.train);
    const travelled = this.operator.precondition ? this.travelled + size : normBound(x);
    this.operatorNorm ??= sampledNorm(run, this.operator);
    const backwardError = residual / (1 + (this.operatorNorm * travelled) / system.rhsNorm);
    return { x, travelled, iterate: run.offer({ x: x[0].term.train, residual, backwardError }) };
  }
}

export function solveKrylov(
  run: Run,
  method: KrylovMethod,
  init: Train | undefined,
  precondition: Precondition | undefined,
): void {
  new RestartedKrylov(run, method, init, precondition).solve();
}
