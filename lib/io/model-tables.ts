// A model as tables for a spreadsheet: one of its weights or core, and one per factor.
import { range } from '../core/numbers.js';
import { CpModel } from '../cp/model.js';
import { asMatrix, type Matrix, matrix } from '../tensor/matrix.js';
import { indexAt } from '../tensor/shape.js';
import type { DType } from '../tensor/tensor.js';
import type { TuckerModel } from '../tucker/model.js';
import { nameModes } from './labels.js';
import { matrixLines } from './text/table-write.js';

export interface Table {
  /** Added to the file's name, before its ending. */
  readonly suffix: string;
  readonly lines: Iterable<string>;
}

export type Tabular = CpModel<DType> | TuckerModel<DType>;

export function modelTables(
  model: Tabular,
  givenNames: readonly string[] | undefined,
  delimiter: string,
): Table[] {
  const modeNames = nameModes(model.shape, givenNames);
  const factorTables = (factors: readonly (Matrix | undefined)[]) =>
    factors.flatMap((factor, mode) => {
      if (!factor) return [];
      const names = range(factor.columns).map((r) => `component ${r}`);
      const lines = matrixLines(
        factor,
        [modeNames[mode]],
        (row) => [model.labels?.[mode]?.[row] ?? row],
        names,
        delimiter,
      );
      return { suffix: `-factor${mode}`, lines };
    });
  if (model instanceof CpModel) {
    const lines = matrixLines(
      matrix(model.rank, 1, false, model.weights),
      ['component'],
      (r) => [r],
      ['weight'],
      delimiter,
    );
    return [{ suffix: '', lines }, ...factorTables(model.matrices)];
  }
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
