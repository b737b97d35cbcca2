// The operator projected onto one or two cores, and how such a system is solved.
import { product, range } from '../../core/numbers.js';
import { ConjugateGradients } from '../../linalg/conjugate-gradients.js';
import { solveLinear } from '../../linalg/factorizations.js';
import { Gmres } from '../../linalg/gmres.js';
import { denseSpace, type VectorSpace } from '../../linalg/vector-space.js';
import { native } from '../../native/addon.js';
import { type Matrix, matrix, PLAIN, partsOf } from '../../tensor/matrix.js';
import { addScaled, combine, norm, scale } from '../../tensor/vectors.js';
import { operatorCore } from '../assembly.js';
import { core, permuted, tall, wide, withColumns } from '../cores.js';
import { localProduct, type Operator } from '../packed-core.js';
import { scoped, temporary, temporaryArray, temporaryCopy, times } from '../workspace.js';
import { blockJacobi } from './block-jacobi.js';

const LOCAL_RESTART = 40;
/** If iterating gets nowhere, systems up to this size are still solved directly. */
const LARGEST_RESCUE = 1500;

export interface LocalSettings {
  readonly directBelow: number;
  readonly localIterations: number;
  /** Whether to try CG before GMRES. */
  readonly hermitian: boolean;
}

/** Dense vectors that live in the workspace. */
export function temporarySpace(length: number, complex: boolean): VectorSpace<Float64Array> {
  return {
    ...denseSpace(length, complex),
    zero: () => temporaryArray(length).fill(0),
    copy: (x) => scale(x, 1, temporaryArray(length)),
  };
}

/** Its vectors are matrices whose columns are the right rank. What it returns is temporary. */
export class LocalOperator {
  readonly unknowns: number;

  constructor(
    readonly left: Matrix,
    readonly cores: Operator,
    readonly right: Matrix,
  ) {
    this.unknowns = left.rows * product(cores.map((c) => c.rows)) * right.rows;
  }

  readonly apply = (x: Float64Array, out: Float64Array): Float64Array =>
    localProduct(this.left, this.cores, this.right, this.vector(x), this.vector(out)).data;

  vector(data: Float64Array): Matrix {
    return matrix(this.unknowns / this.right.rows, this.right.rows, this.left.complex, data);
  }

  /** The same as a short operator of its own, whose first and last cores are the environments. */
  factors(): Operator {
    const { left, right } = this;
    const { complex } = left;
    const asCore = (e: Matrix, order: number[], leftRank: number, rightRank: number) => {
      const shape = [e.rows, leftRank * rightRank, e.rows];
      const data = permuted(e, shape, order, temporaryArray(e.data.length));
      return operatorCore(core(leftRank, e.rows ** 2, rightRank, complex, data), e.rows);
    };
    return [
      asCore(left, [0, 2, 1], 1, left.columns / left.rows),
      ...this.cores,
      asCore(right, [1, 0, 2], right.columns / right.rows, 1),
    ];
  }

  assemble(): Matrix {
    const factors = this.factors();
    const paired = factors
      .slice(1)
      .reduce(
        (head, c) => withColumns(times(head, PLAIN, wide(c), PLAIN), c.right),
        tall(factors[0]),
      );
    const modes = range(factors.length);
    const order = [...modes.map((k) => 2 * k), ...modes.map((k) => 2 * k + 1)];
    const out = temporary(this.unknowns, this.unknowns, paired.complex);
    permuted(
      paired,
      factors.flatMap((c) => [c.rows, c.rows]),
      order,
      out.data,
    );
    return out;
  }
}

export class LocalSystem extends LocalOperator {
  readonly rhsNorm: number;

  constructor(
    left: Matrix,
    cores: Operator,
    right: Matrix,
    readonly rhs: Matrix,
  ) {
    super(left, cores, right);
    this.rhsNorm = norm(rhs.data);
  }

  residual(x: Matrix): Float64Array {
    const image = this.apply(x.data, temporaryArray(x.data.length));
    return combine(1, this.rhs.data, -1, image, image);
  }

  residualNorm(x: Matrix): number {
    return scoped(() => norm(this.residual(x)));
  }

  /** Brings the residual's norm down to `goal(norm at the start)`, or as near as the settings allow. */
  solve(start: Matrix, goal: (before: number) => number, settings: LocalSettings) {
    const x = temporaryCopy(start);
    let residual = this.residual(x);
    const before = norm(residual);
    if (!(before <= this.rhsNorm)) {
      x.data.fill(0);
      residual = temporaryCopy(this.rhs).data;
    }
    const size = Math.min(before, this.rhsNorm);
    const target = goal(size);
    if (size <= target || 1 / size === Infinity) return { x, before, after: size };
    let after = size;
    const correct = (find: () => Float64Array | undefined) =>
      scoped(() => {
        const step = find();
        if (step === undefined || native.firstNonFinite(step) >= 0) return false;
        combine(size, step, 1, x.data, step);
        after = this.residualNorm(this.vector(step));
        trial.set(step);
        return true;
      });
    const trial = temporaryCopy(x).data;
    scale(residual, 1 / size);
    const solved =
      this.unknowns < settings.directBelow && correct(() => this.solveDirectly(residual));
    if (!solved) correct(() => this.iterate(residual, target / size, settings));
    if (
      !solved &&
      after > Math.max(2 * target, 0.3 * size) &&
      this.unknowns <= LARGEST_RESCUE &&
      settings.directBelow > 0
    ) {
      correct(() => this.solveDirectly(residual));
    }
    return { x: this.vector(trial), before, after };
  }

  private solveDirectly(b: Float64Array): Float64Array | undefined {
    return solveLinear(this.assemble(), matrix(this.unknowns, 1, this.left.complex, b))?.data;
  }

  private iterate(b: Float64Array, tolerance: number, settings: LocalSettings): Float64Array {
    const { complex } = this.left;
    const space = temporarySpace(this.unknowns * partsOf(complex), complex);
    const precondition = blockJacobi(this.factors());
    const maxIterations = settings.localIterations;
    if (settings.hermitian) {
      const solver = new ConjugateGradients(space);
      const { x, indefinite } = solver.solve(this.apply, b, {
        tolerance,
        maxIterations,
        precondition,
      });
      if (!indefinite) return x;
    }
    const [x, residual] = [space.zero(), space.copy(b)];
    for (let [size, left] = [1, maxIterations]; size > tolerance && left > 0; ) {
      scoped(() => {
        const cycle = new Gmres(space, this.apply, residual, precondition);
        const most = Math.min(left, LOCAL_RESTART);
        while (cycle.steps < most && !cycle.exhausted && cycle.estimate * size > tolerance)
          cycle.step();
        addScaled(x, 1, cycle.solution());
        size *= cycle.estimate;
        left = cycle.exhausted ? 0 : left - cycle.steps;
        if (size > tolerance && left > 0) combine(1, b, -1, this.apply(x, residual), residual);
      });
    }
    return x;
  }
}
