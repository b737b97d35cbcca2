import { writeFile } from '../archive/files.js';
import { describeShape, describeValue, rangeError, typeError } from '../core/errors.js';
import type { FitResult } from '../core/fit-monitor.js';
import { type Check, checkOptions, listOf, optional, type SpecOf, text } from '../core/options.js';
import { CpModel } from '../cp/model.js';
import type { RankScan } from '../cp/ranks/select-rank.js';
import type { Data } from '../io/contents.js';
import { nameModes } from '../io/labels.js';
import { checkPath } from '../io/options.js';
import { type GapOptions, gapSpec, markGaps } from '../tensor/gaps.js';
import { requireAlignedLabels } from '../tensor/label-order.js';
import { sameShape } from '../tensor/shape.js';
import { SparseTensor } from '../tensor/sparse-tensor.js';
import { checkTensor, type DType } from '../tensor/tensor.js';
import { TuckerModel } from '../tucker/model.js';
import { fitPage } from './fit-page.js';
import type { FitModel } from './model-slices.js';
import { renderPage } from './page.js';
import { rankPage, suggestedRow } from './rank-page.js';
import { sliceErrors } from './slice-errors.js';

/** Give `missing` and `observed` as for the fit. NaN counts as missing in any case. */
export interface ReportOptions extends GapOptions {
  /** What was fitted. Without it, the page has no errors per slice. */
  data?: Data;
  title?: string;
  /** What each mode stands for. */
  modeNames?: readonly string[];
}

const checkData: Check<Data> = (value, name) =>
  value instanceof SparseTensor ? value : checkTensor(value, name);

const reportSpec = {
  data: optional(checkData),
  ...gapSpec,
  title: optional(text),
  modeNames: optional(listOf(text)),
} satisfies SpecOf<ReportOptions>;

const isScan = (result: unknown): result is RankScan<DType> =>
  (result as RankScan | undefined)?.rows?.[0]?.fit !== undefined;

/** Writes one self-contained HTML page about the result of `cp`, `tucker` or `selectRank`. */
export async function saveReport(
  path: string | URL,
  result: FitResult<FitModel> | RankScan<DType>,
  options?: ReportOptions,
): Promise<void> {
  const file = checkPath(path);
  const {
    data,
    missing = 'nan',
    observed,
    title,
    modeNames,
  } = checkOptions('saveReport', options, reportSpec);
  const model = isScan(result) ? suggestedRow(result).fit.model : result?.model;
  if (!(model instanceof CpModel || model instanceof TuckerModel)) {
    throw typeError(
      'ERR_INVALID_ARGUMENT',
      `saveReport takes the whole result of cp, tucker or selectRank, but got ${describeValue(result)}.`,
    );
  }
  if (data && !(sameShape(data.shape, model.shape) && data.dtype === model.dtype)) {
    const [wanted, given] = [model, data].map(
      ({ shape, dtype }) => `${describeShape(shape)} ${dtype}`,
    );
    throw rangeError(
      'ERR_SHAPE_MISMATCH',
      `data must be ${wanted}, like the model, but is ${given}.`,
    );
  }
  requireAlignedLabels(['data', data?.labels], ['the model', model.labels]);
  const slices = data && sliceErrors(markGaps(data, { missing, observed }), model);
  const context = { title, modeNames: nameModes(model.shape, modeNames), slices };
  writeFile(file, [
    Buffer.from(renderPage(isScan(result) ? rankPage(result, context) : fitPage(result, context))),
  ]);
}
