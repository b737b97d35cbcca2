import { tmpdir } from 'node:os';
import { type Communicator, checkCommunicator } from '../core/communicator.js';
import { type SolverOptions, solverSpec } from '../core/monitor.js';
import {
  type Check,
  type Checked,
  flag,
  integer,
  listOf,
  methodOf,
  oneOf,
  optional,
  real,
  record,
  reject,
  type SpecOf,
  text,
  withDefault,
} from '../core/options.js';
import { checkSector, type Sector } from './model/symmetry.js';
import { MatrixProductState } from './state/state.js';
import { CONTRACTIONS, type Contraction } from './sweep/local-solve.js';

/** One value, or one for each sweep. The last of a list holds from then on. */
export type PerSweep = number | readonly number[];

/** What a sweep reports. */
export interface DmrgMeasures {
  /** Which state the sweep worked on, from 0. */
  readonly level: number;
  /** Of the state after the sweep. */
  readonly energy: number;
  /** The largest of any bond. */
  readonly bondDimension: number;
  /** The most that any bond lost in the last sweep that truncated. */
  readonly discardedWeight: number;
}

export type DmrgMethod =
  | 'auto'
  | 'two-site'
  | 'single-site'
  | 'center-matrix'
  | { name: 'auto' }
  /** `mixing` is the weight of White's perturbation of the density matrix. */
  | { name: 'two-site'; mixing?: PerSweep }
  /** `mixing` is the factor α of the expansion term. */
  | { name: 'single-site'; mixing?: 'adaptive' | PerSweep; expansion?: 'subspace' | 'residual' }
  /** `mixing` is the weight of the perturbation, and so corresponds to α². */
  | { name: 'center-matrix'; mixing?: 'adaptive' | PerSweep };

export interface DavidsonOptions {
  /** Per local problem. */
  maxIterations?: PerSweep;
  /** Of the residual's norm, relative to the largest coupling. Default: from the discarded weight. */
  tolerance?: PerSweep;
  /** The size of the basis at which it restarts. */
  subspace?: number;
  /** Whether to divide residuals by the diagonal. */
  preconditioner?: boolean;
}

export interface DmrgOptions extends SolverOptions<DmrgMeasures> {
  /** The charges to conserve, and their values. Without it, the whole space is searched. */
  sector?: Sector;
  maxBond?: PerSweep;
  /** The discarded weight allowed per bond. */
  cutoff?: PerSweep;
  /** Schmidt values below this are dropped, whatever `cutoff` allows. */
  minSingularValue?: PerSweep;
  /** How many of the lowest states to find. */
  states?: number;
  method?: DmrgMethod;
  /** For the lowest state: an earlier state, or a product state as each site's state by name or index. */
  init?: MatrixProductState | readonly (string | number)[];
  davidson?: DavidsonOptions;
  contraction?: Contraction;
  /** A file to write after each sweep, and to resume from. */
  checkpoint?: string;
  /** A folder where large environments wait, or `false` to hold them all in memory. */
  scratch?: string | false;
  /** `world()` of lowrank/mpi, to share the work and the environments among its processes. */
  communicator?: Communicator;
}

function perSweep(item: Check<number>): Check<number[]> {
  return (value, name) =>
    typeof value === 'object' && value !== null ? listOf(item)(value, name) : [item(value, name)];
}

const fraction = perSweep(real({ atLeast: 0, below: 1 }));
const factor = perSweep(real({ atLeast: 0, atMost: 1e6 }));
const mixing: Check<'adaptive' | number[]> = withDefault(
  (value, name) =>
    typeof value === 'string' ? oneOf(['adaptive'])(value, name) : factor(value, name),
  'adaptive',
);

const checkInit: Check<MatrixProductState | unknown[]> = (value, name) =>
  value instanceof MatrixProductState || Array.isArray(value)
    ? value
    : reject(name, "a state from dmrg, or a list of each site's state", value);

export const dmrgSpec = {
  ...solverSpec<DmrgMeasures>({ tolerance: 1e-10, maxIterations: 50 }),
  sector: optional(checkSector),
  maxBond: withDefault(perSweep(integer(1)), 200),
  cutoff: withDefault(fraction, 1e-14),
  minSingularValue: withDefault(fraction, 0),
  states: withDefault(integer(1), 1),
  method: withDefault(
    methodOf({
      auto: {},
      'two-site': { mixing: withDefault(factor, [1e-4, 1e-6, 0]) },
      'single-site': {
        mixing,
        expansion: withDefault(oneOf(['subspace', 'residual']), 'subspace'),
      },
      'center-matrix': { mixing },
    }),
    'auto',
  ),
  init: optional(checkInit),
  davidson: record({
    maxIterations: optional(perSweep(integer(1))),
    tolerance: optional(perSweep(real({ atLeast: 0 }))),
    subspace: withDefault(integer(2, 100), 16),
    preconditioner: withDefault(flag, false),
  } satisfies SpecOf<DavidsonOptions>),
  contraction: withDefault(oneOf(CONTRACTIONS), 'list'),
  checkpoint: optional(text),
  scratch: (value: unknown, name: string) =>
    value === false ? undefined : text(value ?? tmpdir(), name),
  communicator: checkCommunicator,
} satisfies SpecOf<DmrgOptions>;

export type Settings = Checked<typeof dmrgSpec>;
