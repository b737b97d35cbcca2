import { describeShape, rangeError } from '../core/errors.js';
import { type FitOptions, type FitResult, fitSpec } from '../core/fit-monitor.js';
import {
  type Check,
  checkOptions,
  integer,
  nameOrModel,
  optional,
  type SpecOf,
  withDefault,
} from '../core/options.js';
import { startWeights } from '../cp/starts.js';
import { withThreads } from '../native/threads.js';
import { bestOfStarts } from '../optimize/best-of-starts.js';
import { type Stage, stagesOf, supervise } from '../optimize/run.js';
import { type AnyTensor, dataOf } from '../tensor/data-of.js';
import { asMatrix, scaleColumns } from '../tensor/matrix.js';
import { asComplex, type DType } from '../tensor/tensor.js';
import { type BtdMethod, type BtdRun, btdSteps, checkMethod, requireRoomFor } from './methods.js';
import { type BlockTerms, BtdModel, blockTermsSpec, checkStructure } from './model.js';
import { BtdProblem } from './problem.js';
import { gevdOrder, START_NAMES, type StartName, writeStart } from './starts.js';
import type { BlockStructure } from './structure.js';

export interface BtdOptions<D extends DType = 'float64'> extends FitOptions, BlockTerms {
  /** Default `auto`: the algebraic start where it applies, then Gauss-Newton. */
  method?: BtdMethod;
  /** The first start. Default `random`, which has orthonormal factors; for `auto`, `gevd`. */
  init?: StartName | BtdModel<D> | BtdModel;
  /** How many starts to try, keeping the best. Terms of unequal ranks often need several. Default 1. */
  starts?: number;
}

export interface BtdResult<D extends DType = 'float64'> extends FitResult<BtdModel<D>> {
  /** What ran, in order. */
  readonly stages: readonly Stage[];
}

type Start = StartName | BtdModel<DType>;

const checkStart: Check<Start> = nameOrModel(
  START_NAMES,
  'BtdModel',
  (value) => value instanceof BtdModel,
);

export const btdSpec = {
  ...blockTermsSpec,
  method: withDefault(checkMethod, 'auto'),
  init: optional(checkStart),
  starts: withDefault(integer(1), 1),
  ...fitSpec,
} satisfies SpecOf<BtdOptions>;

function requireSuitableStart(start: Start | undefined, structure: BlockStructure): void {
  if (start === 'gevd' && gevdOrder(structure) === undefined) {
    throw rangeError(
      'ERR_METHOD_NOT_APPLICABLE',
      `The start 'gevd' needs two block modes of size ${structure.rank} or more. Use 'random'.`,
    );
  }
  if (!(start instanceof BtdModel)) return;
  const [given, wanted] = [start.structure, structure].map(
    ({ layout, terms, blockModes }) =>
      `shape ${describeShape(layout.shape)} and terms [${terms}] in modes [${blockModes}]`,
  );
  if (given !== wanted)
    throw rangeError('ERR_SHAPE_MISMATCH', `init has ${given}, but the fit needs ${wanted}.`);
  if (start.dtype === 'complex128' && !structure.layout.complex) {
    throw rangeError('ERR_SHAPE_MISMATCH', 'init is complex, but the data are real.');
  }
}

function startFromModel({ problem, x }: BtdRun, model: BtdModel<DType>): void {
  const { structure, data } = problem;
  structure.layout.join(
    model.factors.map((factor) => asMatrix(data.complex ? asComplex(factor) : factor)),
    x,
  );
  const shares = startWeights(model.weights, data).map(
    (weight) => weight ** (1 / data.shape.length),
  );
  for (const [mode, factor] of structure.layout.split(x).entries()) {
    scaleColumns(
      factor,
      structure.isBlock(mode) ? structure.termOf.map((term) => shares[term]) : shares,
    );
  }
}

/**
 * Fits a block term decomposition: by default a sum of rank-(L,L,1) terms, one for each L of `terms`.
 *
 * @example
 * const { model } = btd(x, { terms: [3, 3, 3] });
 */
export function btd<D extends DType>(
  x: AnyTensor<D>,
  options: BtdOptions<NoInfer<D>>,
): BtdResult<D> {
  const startTime = performance.now();
  const settings = checkOptions('btd', options, btdSpec);
  const { method, terms } = settings;
  return withThreads(settings.threads, () => {
    const data = dataOf(x, 'btd', 3);
    const structure = checkStructure(data.shape, data.complex, terms, settings.blockModes);
    requireSuitableStart(settings.init, structure);
    requireRoomFor(method, structure);
    const first = settings.init ?? (method.name === 'auto' ? 'gevd' : 'random');
    const { outcome, summary } = bestOfStarts(settings, startTime, (monitor, random, index) => {
      const run = {
        problem: new BtdProblem(data, structure, monitor),
        x: structure.layout.zeros(),
        monitor,
        random,
      };
      if (data.norm === 0) {
        while (monitor.running) monitor.step(0);
        return { x: run.x, relativeError: 0, stages: [] };
      }
      const start = index === 0 || first === 'uniform' ? first : 'random';
      if (start instanceof BtdModel) startFromModel(run, start);
      else writeStart(run, start);
      const stages = stagesOf(supervise(run, btdSteps(run, method)), method.name);
      return { x: run.x, relativeError: run.problem.exactError(run.x), stages };
    });
    const multipliers = new Float64Array(terms.length).fill(1 / data.scale);
    const model = BtdModel.normalized<D>(
      structure,
      structure.layout.split(outcome.x),
      multipliers,
      x.labels,
    );
    return { model, relativeError: outcome.relativeError, ...summary, stages: outcome.stages };
  });
}
