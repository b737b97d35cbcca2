import { writeFile } from '../archive/files.js';
import { describeShape, describeValue, rangeError, typeError } from '../core/errors.js';
import type { FitResult } from '../core/fit-monitor.js';
import { type Check, checkOptions, listOf, optional, type SpecOf, text } from '../core/options.js';
import { CpModel } from '../cp/model.js';
import { type Data, denseOf } from '../io/contents.js';
import { nameModes } from '../io/labels.js';
import { checkPath } from '../io/options.js';
import { sameShape } from '../tensor/shape.js';
import { SparseTensor } from '../tensor/sparse-tensor.js';
import { checkTensor, type Tensor } from '../tensor/tensor.js';
import { TuckerModel } from '../tucker/model.js';
import { fitPage } from './fit-page.js';
import { renderPage } from './page.js';
import { type FitModel, sliceErrors } from './slice-errors.js';

export interface ReportOptions {
  /** What was fitted. Without it, the page has no errors per slice. NaN counts as missing. */
  data?: Data;
  /** As for the fit: 1 where the data are known, and 0 elsewhere. */
  observed?: Tensor;
  title?: string;
  /** What each mode stands for. */
  modeNames?: readonly string[];
}

const checkData: Check<Data> = (value, name) =>
  value instanceof SparseTensor ? value : checkTensor(value, name);

const reportSpec = {
  data: optional(checkData),
  observed: optional(checkTensor),
  title: optional(text),
  modeNames: optional(listOf(text)),
} satisfies SpecOf<ReportOptions>;

/** Writes one self-contained HTML page about the result of `cp` or `tucker`. */
export async function saveReport(
  path: string | URL,
  result: FitResult<FitModel>,
  options?: ReportOptions,
): Promise<void> {
  const file = checkPath(path);
  const { data, observed, title, modeNames } = checkOptions('saveReport', options, reportSpec);
  const model = result?.model;
  if (!(model instanceof CpModel || model instanceof TuckerModel)) {
    throw typeError(
      'ERR_INVALID_ARGUMENT',
      `saveReport takes the whole result of cp or tucker, but got ${describeValue(result)}.`,
    );
  }
  for (const [name, x, dtype] of [
    ['data', data, model.dtype],
    ['observed', observed, 'float64'],
  ] as const) {
    if (x === undefined || (sameShape(x.shape, model.shape) && x.dtype === dtype)) continue;
    throw rangeError(
      'ERR_SHAPE_MISMATCH',
      `${name} must be ${describeShape(model.shape)} ${dtype}, but is ${describeShape(x.shape)} ${x.dtype}.`,
    );
  }
  const slices = data
    ? sliceErrors(denseOf(data), model, observed)
    : 'Give saveReport the data to see this.';
  const page = fitPage(result, { title, modeNames: nameModes(model.shape, modeNames), slices });
  writeFile(file, [Buffer.from(renderPage(page))]);
}
