import { type SolverOptions, type SolverResult, solverSpec } from '../../core/monitor.js';
import {
  type Check,
  type Checked,
  type CheckedMethod,
  checkLimit,
  flag,
  integer,
  type MethodOption,
  methodOf,
  oneOf,
  optional,
  real,
  reject,
  type SpecOf,
  withDefault,
} from '../../core/options.js';
import type { DType } from '../../tensor/tensor.js';
import type { RoundOptions } from '../checks.js';
import { checkTrain, type TensorTrain } from '../tensor-train.js';

export interface SolveMeasures {
  /** The method's own cheap guess of the residual: the largest local one, or the recurrence's. */
  readonly estimate: number;
  /** The true ‖b − A·x‖ / ‖b‖, in the iterations that computed it. */
  readonly residual?: number;
  /** The largest rank: of the iterate, or for GMRES of the newest basis vector. */
  readonly rank: number;
  /** Sweeps only: the largest relative change of a core. */
  readonly change?: number;
  /** GMRES only, beside `residual`. */
  readonly backwardError?: number;
}

export interface SweepSettings {
  /** Solve Aᴴ·A·x = Aᴴ·b, which suits any operator but squares its condition number and ranks. */
  symmetrize?: boolean;
  /** Cut ranks by the local residual (the default), or by the Frobenius norm of what is dropped. */
  truncation?: 'residual' | 'frobenius';
  /** What `tolerance` bounds: the true residual (the default), or the change in a sweep. */
  stop?: 'residual' | 'change';
  /** Local systems with fewer unknowns than this are solved directly. Default 200. */
  directBelow?: number;
  /** The most CG or GMRES steps on a local system. Default 100. */
  localIterations?: number;
}

interface AmenSettings extends SweepSettings {
  /** From a running low-rank fit of the residual (the default), or from its SVD. */
  enrichment?: 'als' | 'svd';
  /** Directions added to each bond in a sweep. By default 4, and more once ranks pass 16. */
  enrichmentRank?: number;
}

interface AlsSettings extends SweepSettings {
  /** Keeps this rank throughout. Without it, steepest descent directions let the ranks adapt. */
  rank?: number;
  /** The rank of the descent direction. Default 4. */
  enrichmentRank?: number;
}

interface DmrgSettings extends SweepSettings {
  /** The rank of the random train that widens the bases between sweeps; 0 for none. Default 2. */
  restartRank?: number;
}

export interface KrylovSettings {
  /** The most steps in a cycle. Default 25, or 100 with sketches. */
  restart?: number;
  /** Round every vector to this relative error. By default it adapts to reach `tolerance`. */
  truncationError?: number;
  /** Round the basis more coarsely as the residual falls. */
  relaxed?: boolean;
  /** `auto`, the default, rounds by a sketch where the ranks fall a long way. */
  rounding?: 'auto' | 'svd' | 'randomized';
  /** What `tolerance` bounds: the true residual (the default), the backward error or the estimate. */
  stop?: 'residual' | 'backward-error' | 'estimate';
}

interface SketchedGmresSettings extends KrylovSettings {
  /** How many of the last vectors a new one is made orthogonal to. Default 2. */
  window?: number;
  sketch?: 'khatri-rao' | 'kronecker';
  /** Default: twice `restart`, and at least 40. */
  sketchSize?: number;
  /** Keep streaming sketches of the basis (the default), or the basis itself, to add up and round. */
  basis?: 'streaming' | 'stored';
  /** The rank of the streaming sketches. By default 24, doubled whenever it proves too small. */
  streamingRank?: number;
  /** How a new vector is formed: by rounding the difference (the default), or by a streaming sum. */
  orthogonalization?: 'explicit' | 'streaming';
  /** Solve the sketched problem in a basis whose sketch is orthonormal. */
  whitening?: boolean;
}

/** A method's name, or `{ name, ...settings }`. */
export type SolveMethod = MethodOption<{
  auto: object;
  amen: AmenSettings;
  als: AlsSettings;
  dmrg: DmrgSettings;
  gmres: KrylovSettings;
  'sketched-gmres': SketchedGmresSettings;
}>;

/** An approximate inverse: a function, or anything with such an `apply`, as a `TTOperator` has. */
export type Preconditioner<D extends DType = 'float64'> =
  | ((x: TensorTrain<D>, rounding: RoundOptions) => TensorTrain<DType>)
  | { apply(x: TensorTrain<D>, rounding: RoundOptions): TensorTrain<DType> };

export interface SolveOptions<D extends DType = 'float64'> extends SolverOptions<SolveMeasures> {
  /** Converged once ‖b − A·x‖ ≤ tolerance · ‖b‖. Default 1e-8. */
  tolerance?: number;
  /** Sweeps in one direction, or GMRES steps. Default 500. */
  maxIterations?: number;
  /** `auto`, the default, is AMEn, or GMRES if there is a preconditioner. */
  method?: SolveMethod;
  /** Bounds the ranks of the solution and of every Krylov vector. */
  maxRank?: number;
  init?: TensorTrain<DType>;
  /** Applied on the right, by `gmres` and `sketched-gmres`. */
  preconditioner?: Preconditioner<D>;
}

export interface SolveResult<D extends DType = 'float64'> extends SolverResult<SolveMeasures> {
  readonly x: TensorTrain<D>;
  /** ‖b − A·x‖ / ‖b‖, computed from `x` itself. */
  readonly residual: number;
  /** GMRES only: ‖b − A·x‖ / (‖A·M‖·‖t‖ + ‖b‖), with x = M·t and a sampled operator norm. */
  readonly backwardError?: number;
}

const DEFAULT_ENRICHMENT = 4;

const sweepSpec = {
  symmetrize: withDefault(flag, false),
  truncation: withDefault(oneOf(['residual', 'frobenius']), 'residual'),
  stop: withDefault(oneOf(['residual', 'change']), 'residual'),
  directBelow: withDefault(integer(0), 200),
  localIterations: withDefault(integer(1), 100),
} satisfies SpecOf<SweepSettings>;

const krylovSpec = (restart: number) =>
  ({
    restart: withDefault(integer(1), restart),
    truncationError: optional(real({ atLeast: 0, below: 1 })),
    relaxed: withDefault(flag, false),
    rounding: withDefault(oneOf(['auto', 'svd', 'randomized']), 'auto'),
    stop: withDefault(oneOf(['residual', 'backward-error', 'estimate']), 'residual'),
  }) satisfies SpecOf<KrylovSettings>;

const methods = {
  auto: {},
  amen: {
    ...sweepSpec,
    enrichment: withDefault(oneOf(['als', 'svd']), 'als'),
    enrichmentRank: optional(integer(1)),
  } satisfies SpecOf<AmenSettings>,
  als: {
    ...sweepSpec,
    rank: optional(integer(1)),
    enrichmentRank: withDefault(integer(1), DEFAULT_ENRICHMENT),
  } satisfies SpecOf<AlsSettings>,
  dmrg: { ...sweepSpec, restartRank: withDefault(integer(0), 2) } satisfies SpecOf<DmrgSettings>,
  gmres: krylovSpec(25),
  'sketched-gmres': {
    ...krylovSpec(100),
    window: withDefault(integer(1), 2),
    sketch: withDefault(oneOf(['khatri-rao', 'kronecker']), 'khatri-rao'),
    sketchSize: optional(integer(2)),
    basis: withDefault(oneOf(['streaming', 'stored']), 'streaming'),
    streamingRank: optional(integer(1)),
    orthogonalization: withDefault(oneOf(['explicit', 'streaming']), 'explicit'),
    whitening: withDefault(flag, false),
  } satisfies SpecOf<SketchedGmresSettings>,
};

/** How many directions AMEn adds to a bond of this rank, unless it is told. */
export const adaptiveEnrichment = (rank: number) =>
  Math.max(DEFAULT_ENRICHMENT, Math.ceil(rank / 4));

export type ApplyPreconditioner = (x: TensorTrain<DType>, rounding: RoundOptions) => unknown;

const checkPreconditioner: Check<ApplyPreconditioner> = (value, name) => {
  if (typeof value === 'function') return value as ApplyPreconditioner;
  const holder = value as { apply?: ApplyPreconditioner } | null;
  const apply = holder?.apply;
  if (typeof apply !== 'function')
    return reject(name, 'a TTOperator or a function of a train', value);
  return (x, rounding) => apply.call(holder, x, rounding);
};

export const checkMethod = methodOf(methods);

export const solveSpec = {
  ...solverSpec<SolveMeasures>({ tolerance: 1e-8, maxIterations: 500 }),
  method: withDefault(checkMethod, 'auto'),
  maxRank: withDefault(checkLimit, Infinity),
  init: optional(checkTrain),
  preconditioner: optional(checkPreconditioner),
} satisfies SpecOf<SolveOptions>;

export type CheckedSolveOptions = Checked<typeof solveSpec>;
export type MethodNamed<Name> = Extract<CheckedMethod<typeof methods>, { name: Name }>;
export type SweepMethod = MethodNamed<'amen' | 'als' | 'dmrg'>;
export type KrylovMethod = MethodNamed<'gmres' | 'sketched-gmres'>;
