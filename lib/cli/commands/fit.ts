// The commands that fit a model to a data file differ only in what this file's `Fit` says.

import type { FitResult } from '../../core/fit-monitor.js';
import { figure } from '../../core/wording.js';
import type { Data } from '../../io/contents.js';
import type { Model } from '../../io/model-type.js';
import type { ModelKind } from '../../io/models.js';
import type { ReportOptions } from '../../report/index.js';
import type { SpreadTensor } from '../../tensor/spread-tensor.js';

import type { Command, FlagGroup } from '../command.js';
import { DATA_FILE, reading } from '../input.js';
import { checkOutputs, saveOutput, writing, writtenRows } from '../output.js';
import { aligned, type Row, stopRow } from '../printing.js';
import { prepareDistributedFit, prepareFit } from '../solving.js';

export interface Fit<M extends Model, Options> {
  readonly name: ModelKind;
  readonly summary: string;
  readonly examples: readonly string[];
  readonly solving: FlagGroup;
  readonly distributes?: boolean;
  solve(x: Data | SpreadTensor, options: Options): FitResult<M>;
  report?(path: string, result: FitResult<M>, options: ReportOptions): Promise<void>;
  /** The model without its large arrays, for programs and for people. */
  outline(model: M): { json: object; rows: Row[] };
}

export function fitCommand<M extends Model, Options>(fit: Fit<M, Options>): Command {
  return {
    ...fit,
    files: [DATA_FILE],
    groups: {
      solving: fit.solving,
      writing: writing(
        'save the model as .npz, .mat, or a .csv per factor',
        fit.report !== undefined,
      ),
      reading,
    },
    async run(job, channel) {
      const outputs = checkOutputs(job, fit.name);
      const { data, options, description, missing, context } = await (channel.communicator
        ? prepareDistributedFit
        : prepareFit)(job, channel, fit.solving.spec);
      channel.beginSolving();
      const result = fit.solve(data, options as Options);
      channel.beginWriting();
      const written = await saveOutput(outputs, result.model, context.modeNames);
      if (outputs.report !== undefined) {
        await fit.report?.(outputs.report, result, context);
        written.push(outputs.report);
      }
      const { json, rows } = fit.outline(result.model);
      return {
        json: {
          ...result,
          model: { shape: data.shape, dtype: data.dtype, ...json },
          missing,
          written,
        },
        text: aligned([
          ...description,
          ...rows,
          ['Relative error', figure(result.relativeError)],
          ...('deviance' in result ? [['Deviance', figure(Number(result.deviance))]] : []),
          stopRow(result),
          ...writtenRows(written),
        ]),
        warnings: result.warnings,
      };
    },
  };
}
