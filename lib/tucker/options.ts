import {
  describeShape,
  describeValue,
  invalidOption,
  rangeError,
  typeError,
} from '../core/errors.js';
import { type FitOptions, fitSpec } from '../core/fit-monitor.js';
import { range } from '../core/numbers.js';
import {
  type Check,
  type Checked,
  flag,
  integer,
  listOf,
  nameOrModel,
  optional,
  real,
  type SpecOf,
  withDefault,
} from '../core/options.js';
import type { TensorData } from '../tensor/data.js';
import { type GapOptions, gapSpec } from '../tensor/gaps.js';
import { sameShape } from '../tensor/shape.js';
import { type DType, dtypeOf } from '../tensor/tensor.js';
import { checkMethod, type TuckerMethod } from './method-options.js';
import { TuckerModel } from './model.js';
import { checkRoute, type TuckerSvd } from './subspaces/routes.js';

const STARTS = ['st-hosvd', 'hosvd', 'random'] as const;

export interface TuckerOptions<D extends DType = 'float64'> extends FitOptions, GapOptions {
  /** The core's size in each mode. Give this or `maxError`. */
  ranks?: readonly number[];
  /** Chooses the ranks so that `relativeError` is at most this, from 1e-13 to below 1. */
  maxError?: number;
  /** Modes to leave as they are. Their entries of `ranks` must be their sizes. */
  uncompressed?: readonly number[];
  /** Default 'auto'. */
  method?: TuckerMethod;
  /** How the HOSVD, as the method or as its start, finds its singular vectors. Default 'auto'. */
  svd?: TuckerSvd;
  /** Where an iterative method starts. Default 'st-hosvd'. */
  init?: (typeof STARTS)[number] | TuckerModel<D>;
  /** Fits from `init` and then from random starts, and returns the best. Default 1. */
  starts?: number;
  /** Whether the core and the factors must have no negative entry. It needs `ranks`. Default false. */
  nonNegative?: boolean;
}

const checkInit: Check<(typeof STARTS)[number] | TuckerModel<DType>> = nameOrModel(
  STARTS,
  'TuckerModel',
  (value) => value instanceof TuckerModel,
);

export const tuckerSpec = {
  ranks: optional(listOf(integer(1))),
  maxError: optional(real({ atLeast: 1e-13, below: 1 })),
  uncompressed: withDefault(listOf(integer(0), 0), []),
  method: withDefault(checkMethod, 'auto'),
  svd: withDefault(checkRoute, 'auto'),
  init: withDefault(checkInit, 'st-hosvd'),
  starts: withDefault(integer(1), 1),
  nonNegative: withDefault(flag, false),
  ...gapSpec,
  ...fitSpec,
} satisfies SpecOf<TuckerOptions>;

export type Settings = Checked<typeof tuckerSpec>;

/** Refuses options that contradict each other. */
export function checkCombination({ ranks, maxError, method, init, starts }: Settings): void {
  if ((ranks === undefined) === (maxError === undefined)) {
    throw typeError(
      'ERR_INVALID_OPTION',
      `tucker needs either ranks, such as [3, 4, 4], or maxError, such as 1e-3, but got ${ranks ? 'both' : 'neither'}.`,
    );
  }
  const direct = method.name === 'hosvd' || method.name === 'st-hosvd';
  if (direct && (starts > 1 || (init !== 'st-hosvd' && init !== method.name))) {
    throw rangeError(
      'ERR_METHOD_NOT_APPLICABLE',
      `The method '${method.name}' does not iterate, so it takes neither init nor starts.`,
    );
  }
  if (maxError !== undefined && (starts > 1 || (init !== 'st-hosvd' && init !== 'hosvd'))) {
    throw invalidOption(
      'With maxError, a HOSVD chooses the ranks and the start. Give ranks to use starts or another init.',
    );
  }
}

function checkRanks(
  ranks: readonly number[],
  { uncompressed }: Settings,
  shape: readonly number[],
) {
  const tensor = `a ${describeShape(shape)} tensor`;
  if (ranks.length !== shape.length) {
    throw invalidOption(
      `ranks needs one rank for each of the ${shape.length} modes of ${tensor}, but got ${describeValue(ranks)}.`,
    );
  }
  for (const [mode, size] of shape.entries()) {
    if (ranks[mode] > size) {
      throw invalidOption(
        `ranks[${mode}] is ${ranks[mode]}, but mode ${mode} of ${tensor} allows at most ${size}.`,
      );
    }
    if (ranks[mode] < size && uncompressed.includes(mode)) {
      throw invalidOption(
        `Mode ${mode} is uncompressed, so ranks[${mode}] must be its size, ${size}, but is ${ranks[mode]}.`,
      );
    }
  }
}

/** Refuses options that do not suit the data, and returns the modes to compress. */
export function compressedModes(settings: Settings, { shape, complex }: TensorData): number[] {
  const { ranks, uncompressed, method, svd, init } = settings;
  if (uncompressed.some((mode) => mode >= shape.length)) {
    throw invalidOption(
      `uncompressed must list modes from 0 to ${shape.length - 1}, but got ${describeValue(uncompressed)}.`,
    );
  }
  if (ranks) checkRanks(ranks, settings, shape);
  const modes = range(shape.length).filter((mode) => !uncompressed.includes(mode));
  const order = method.name === 'st-hosvd' ? method.order : undefined;
  if (
    order &&
    !sameShape(
      order.toSorted((a, b) => a - b),
      modes,
    )
  ) {
    throw invalidOption(
      `method.order must list each of the modes ${modes.join(', ')} once, but got ${describeValue(order)}.`,
    );
  }
  if (
    svd.name === 'als' &&
    typeof svd.tolerance !== 'number' &&
    svd.tolerance.length !== shape.length
  ) {
    throw invalidOption(
      `svd.tolerance must be one number or ${shape.length}, but got ${describeValue(svd.tolerance)}.`,
    );
  }
  if (typeof init !== 'string' && ranks) {
    const describe = (sizes: readonly number[], core: readonly number[], dtype: DType) =>
      `a ${describeShape(sizes)} ${dtype} model of ranks ${core.join(', ')}`;
    const wanted = describe(shape, ranks, dtypeOf(complex));
    const given = describe(init.shape, init.ranks, init.dtype);
    if (wanted !== given) {
      throw rangeError('ERR_SHAPE_MISMATCH', `init must be ${wanted}, but is ${given}.`);
    }
  }
  return modes;
}
