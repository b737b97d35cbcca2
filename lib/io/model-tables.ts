// A model as tables for a spreadsheet: one of its weights or core, and one per factor.
import type { BtdModel } from '../btd/model.js';
import { range } from '../core/numbers.js';
import { CpModel } from '../cp/model.js';
import { asMatrix, type Matrix, matrix } from '../tensor/matrix.js';
import { indexAt } from '../tensor/shape.js';
import type { DType } from '../tensor/tensor.js';
import { TuckerModel } from '../tucker/model.js';
import { nameModes } from './labels.js';
import { matrixLines } from './text/table-write.js';

export interface Table {
  /** Added to the file's name, before its ending. */
  readonly suffix: string;
  readonly lines: Iterable<string>;
}

export type Tabular = CpModel<DType> | BtdModel<DType> | TuckerModel<DType>;

function columnNames(model: Tabular, mode: number, count: number): string[] {
  if (model instanceof CpModel || model instanceof TuckerModel)
    return range(count).map((r) => `component ${r}`);
  return model.terms.flatMap((rank, term) =>
    model.blockModes.includes(mode)
      ? range(rank).map((column) => `term ${term} column ${column}`)
      : `term ${term}`,
  );
}

export function modelTables(
  model: Tabular,
  givenNames: readonly string[] | undefined,
  delimiter: string,
): Table[] {
  const modeNames = nameModes(model.shape, givenNames);
  const factorTables = (factors: readonly (Matrix | undefined)[]) =>
    factors.flatMap((factor, mode) => {
      if (!factor) return [];
      const keysOf = (row: number) => [model.labels?.[mode]?.[row] ?? row];
      const names = columnNames(model, mode, factor.columns);
      return {
        suffix: `-factor${mode}`,
        lines: matrixLines(factor, [modeNames[mode]], keysOf, names, delimiter),
      };
    });
  if (model instanceof TuckerModel) {
    const { core } = model;
    const lines = matrixLines(
      asMatrix(core, core.shape.length),
      modeNames,
      (at) => indexAt(at, core.shape),
      ['core'],
      delimiter,
    );
    return [{ suffix: '', lines }, ...factorTables(model.bases())];
  }
  const weights = matrix(model.weights.length, 1, false, model.weights);
  const lines = matrixLines(
    weights,
    [model instanceof CpModel ? 'component' : 'term'],
    (r) => [r],
    ['weight'],
    delimiter,
  );
  return [{ suffix: '', lines }, ...factorTables(model.factors.map((factor) => asMatrix(factor)))];
}
