import { describeValue, rangeError } from '../core/errors.js';
import { integer, oneOf } from '../core/options.js';
import type { Random } from '../core/random.js';
import type { Core } from './blocks/block-matrix.js';
import type { Symmetry } from './model/symmetry.js';
import type { Settings } from './options.js';
import { WARM_UP_BOND, warmUpSweep } from './schedule.js';
import { MatrixProductState } from './state/state.js';
import { productStart, randomStart, renormalizedStart } from './sweep/starts.js';
import { type Chain, idleSettings, Sweeper, type SweepReport } from './sweep/sweeper.js';

/** An earlier state, or the basis state of each site. */
export type Init = MatrixProductState | readonly number[];

/** Warming up ends after this many sweeps, or once one gains less than this fraction of the energy. */
const MOST_WARM_UP_SWEEPS = 8;
const WARM = 1e-3;

export function checkInit(init: MatrixProductState | readonly unknown[], symmetry: Symmetry): Init {
  const { sites, steps, total } = symmetry;
  if (init instanceof MatrixProductState) {
    init.requireBasis(sites, 'The Hamiltonian');
    if (init.symmetry.describe() === symmetry.describe()) return init;
    throw rangeError(
      'ERR_INVALID_OPTION',
      `init is in the ${init.symmetry.describe()}, not the ${symmetry.describe()}.`,
    );
  }
  if (init.length !== sites.length) {
    throw rangeError(
      'ERR_SHAPE_MISMATCH',
      `init must give a state for each of the ${sites.length} sites, but has ${init.length}.`,
    );
  }
  const states = sites.map(({ states: names }, i) =>
    typeof init[i] === 'number'
      ? integer(0, names.length - 1)(init[i], `init[${i}]`)
      : names.indexOf(oneOf(names)(init[i], `init[${i}]`)),
  );
  if (states.reduce((charge, state, i) => charge + steps[i][state], 0n) === total) return states;
  throw rangeError(
    'ERR_INVALID_OPTION',
    `init, ${describeValue(init)}, is not in the ${symmetry.describe()}.`,
  );
}

/** Cores within the first sweep's bond dimension, and their energy. */
export function prepareStart(
  chain: Chain,
  settings: Settings,
  init: Init | undefined,
  penalty: number,
  random: Random,
  goOn: () => boolean,
): { cores: Core[]; report: SweepReport } {
  const warmUp = warmUpSweep(settings, penalty);
  // These states are small, or pass through only once, so their environments need no scratch file.
  const begin = (cores: Core[], sweep = warmUp, scratch?: string) => {
    const sweeper = new Sweeper({ ...chain, scratch, squaredTransfers: undefined }, cores);
    try {
      return { sweeper, report: sweeper.sweep(sweep, random) };
    } finally {
      sweeper.close();
    }
  };
  const given =
    init instanceof MatrixProductState
      ? init.coresIn(chain.work)
      : init && productStart(chain, init);
  if (given && (init instanceof MatrixProductState || settings.method.name !== 'auto')) {
    const limits = { maxBond: settings.maxBond[0], cutoff: -1, minSingularValue: 0 };
    const fits = given.every(({ layout }) => layout.columns.dimension <= limits.maxBond);
    const { sweeper, report } = begin(
      given,
      idleSettings(warmUp, fits ? undefined : { ...limits, cutoff: 0 }),
      chain.scratch,
    );
    return { cores: sweeper.cores, report };
  }
  const candidates = given
    ? [given]
    : [randomStart, renormalizedStart].map((start) => start(chain, WARM_UP_BOND, random));
  const cost = ({ energy, overlap }: SweepReport) => energy + penalty * overlap;
  let { sweeper, report } = candidates
    .map((cores) => begin(cores))
    .reduce((best, other) => (cost(other.report) < cost(best.report) ? other : best));
  for (let sweeps = 1; sweeps < MOST_WARM_UP_SWEEPS && goOn(); sweeps++) {
    const before = cost(report);
    report = sweeper.sweep(warmUp, random);
    if (before - cost(report) <= WARM * Math.abs(before)) break;
  }
  return { cores: sweeper.cores, report };
}
