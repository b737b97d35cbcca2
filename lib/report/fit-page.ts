// The report of one CP or Tucker fit.

import { describeShape } from '../core/errors.js';
import type { FitResult } from '../core/fit-monitor.js';
import { counted, describeStop, figure, percent } from '../core/wording.js';
import { CpModel } from '../cp/model.js';
import type { Labels } from '../tensor/tensor.js';
import { chart } from './chart.js';
import { componentCharts } from './components.js';
import { cpDiagnostics, tuckerDiagnostics } from './diagnostics.js';
import type { Content } from './html.js';
import type { FitModel } from './model-slices.js';
import { charts, type Page, section } from './page.js';
import { outliersOf, type SliceErrors } from './slice-errors.js';

export interface Context {
  readonly title: string | undefined;
  readonly modeNames: readonly string[];
  readonly slices: SliceErrors | undefined;
}

function sliceSection({ slices, modeNames }: Context, labels: Labels | undefined): Content {
  const heading = 'Error per slice';
  if (!slices) return section(heading, 'Give saveReport the data to see this.');
  const figures = slices.errors.map((errors, mode) => {
    const outliers = outliersOf(errors);
    const names = outliers
      .slice(0, 8)
      .map((i) => labels?.[mode]?.[i] ?? i)
      .join(', ');
    const more = outliers.length > 8 ? ` and ${outliers.length - 8} more` : '';
    const remark =
      outliers.length > 0
        ? `Fitted far worse than the rest: ${names}${more}.`
        : 'No slice stands out.';
    return chart({
      title: modeNames[mode],
      series: [errors],
      labels: labels?.[mode],
      style: 'bars',
      marked: new Set(outliers),
      remark,
    });
  });
  return section(
    heading,
    'The typical error in each slice, relative to the typical size of the data. One that stands out holds something that the model lacks.',
    charts(figures),
  );
}

function convergenceSection(fit: FitResult<FitModel>): Content {
  const errors = fit.history.map(({ relativeError }) => relativeError);
  const ending = `The fit ${fit.converged ? '' : 'has '}${describeStop(fit)}, in ${figure(fit.seconds, 3)} s.`;
  if (errors.length < 2)
    return section(
      'Convergence',
      fit.iterations === 0 && fit.converged
        ? 'The model was computed directly, with no iterations.'
        : ending,
    );
  const changes = errors.map((error, i) => Math.abs(error - errors[i - 1]) || Number.NaN);
  const labels = fit.history.map(({ iteration }) => String(iteration));
  const common = { labels, style: 'lines', logarithmic: true } as const;
  return section(
    'Convergence',
    ending,
    charts([
      chart({ ...common, title: 'Relative error, by iteration', series: [errors] }),
      chart({ ...common, title: 'Its change, by iteration', series: [changes] }),
    ]),
  );
}

function modelParts(model: FitModel, modeNames: readonly string[]) {
  if (model instanceof CpModel) {
    return {
      name: `CP model of rank ${model.rank}`,
      tile: ['Components', String(model.rank)] as const,
      explanation: 'Each component is one profile per mode, scaled to length 1, times its weight.',
      factors: model.matrices,
      diagnostics: cpDiagnostics(model),
    };
  }
  return {
    name: `Tucker model of ranks ${describeShape(model.ranks)}`,
    tile: ['Compression', `${figure(model.compressionRatio, 3)}×`] as const,
    explanation: model.orthonormal
      ? "Each mode's components are orthonormal and in order of size. They span the data's main directions, but need not be pure profiles."
      : "Each mode's components are non-negative, and scaled to length 1.",
    factors: model.bases(),
    diagnostics: tuckerDiagnostics(model, modeNames),
  };
}

export function fitPage(fit: FitResult<FitModel>, context: Context): Page {
  const { model, relativeError } = fit;
  const { modeNames, slices, title } = context;
  const parts = modelParts(model, modeNames);
  const missing = slices?.missing ?? 0;
  const gaps =
    missing > 0 ? ` Errors leave out ${counted(missing, 'missing entry', 'missing entries')}.` : '';
  const unfinished = `The fit has ${describeStop(fit)}. Further iterations may still change the components.`;
  return {
    title: title ?? parts.name,
    subtitle: `${parts.name}, fitted to ${describeShape(model.shape)} data.${gaps}`,
    tiles: [
      ['Sum of squares explained', percent(1 - relativeError ** 2)],
      ['Relative error', figure(relativeError)],
      parts.tile,
      ['Converged', fit.converged ? 'Yes' : 'No'],
    ],
    warnings: [...(fit.converged ? [] : [unfinished]), ...fit.warnings],
    sections: [
      section(
        'Components',
        parts.explanation,
        componentCharts(parts.factors, modeNames, model.labels),
      ),
      sliceSection(context, model.labels),
      convergenceSection(fit),
      parts.diagnostics,
    ],
  };
}
