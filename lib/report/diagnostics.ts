// What to know about a model before reading meaning into it.

import { range, sum } from '../core/numbers.js';
import { figure, percent } from '../core/wording.js';
import { congruences } from '../cp/factors.js';
import type { CpModel } from '../cp/model.js';
import { indexAt } from '../tensor/shape.js';
import type { DType } from '../tensor/tensor.js';
import type { TuckerModel } from '../tucker/model.js';
import { chart } from './chart.js';
import { largest } from './components.js';
import { type Content, html } from './html.js';
import { charts, section, table } from './page.js';

const MOST_ROWS = 24;
/** Beyond this many parameters, the condition number would take longer than many a fit. */
const LARGEST_TANGENT_SPACE = 600;

function conditionSentence(model: CpModel<DType>): string {
  if (
    model.rank * sum(model.shape.map((size) => Math.min(size, model.rank))) >
    LARGEST_TANGENT_SPACE
  ) {
    return 'The model is too large for its condition number to be computed here; model.conditionNumber() gives it.';
  }
  const condition = model.conditionNumber();
  if (condition === Infinity)
    return 'The components are not unique: other ones give the same tensor, so do not interpret them one by one.';
  const verdict =
    condition < 10
      ? 'well determined'
      : condition < 1000
        ? 'somewhat sensitive to noise'
        : 'very sensitive to noise';
  return `The components are ${verdict}: an error in the data can grow about ${figure(condition, 2)} times in them (the condition number).`;
}

export function cpDiagnostics(model: CpModel<DType>): Content {
  const { rank, weights } = model;
  const cosine = congruences(model.matrices);
  const size = model.norm() || 1;
  const rows = range(Math.min(rank, MOST_ROWS)).map((r) => {
    const [nearest] = largest(
      range(rank).map((s) => (s === r ? 0 : cosine(r, s))),
      1,
    );
    const likeness =
      nearest === r ? 'none' : `${figure(cosine(r, nearest), 2)} with component ${nearest}`;
    return [r, figure(weights[r]), percent((weights[r] / size) ** 2), likeness];
  });
  return section(
    'Diagnostics',
    'Congruence is the cosine between two components. Near 1 they are hard to tell apart; near −1 they cancel, a sign of too high a rank. Shares add up to 100% only if components do not overlap.',
    html`<p>${conditionSentence(model)}</p>`,
    table(
      ['Component', 'Weight', "Share of the model's sum of squares", 'Strongest congruence'],
      rows,
    ),
  );
}

export function tuckerDiagnostics(
  model: TuckerModel<DType>,
  modeNames: readonly string[],
): Content {
  const { core } = model;
  const sizes = core.isComplex
    ? range(core.size).map((at) => Math.hypot(core.data[2 * at], core.data[2 * at + 1]))
    : core.data;
  const size = model.norm() || 1;
  const rows = largest(sizes, 8).map((at) => [
    indexAt(at, core.shape).join(', '),
    figure(sizes[at]),
    model.orthonormal ? percent((sizes[at] / size) ** 2) : '–',
  ]);
  return section(
    'Diagnostics',
    "A mode's singular values are the sizes of its components; if the last ones are tiny, a lower rank will do there. The core's largest entries say which components act together.",
    charts(
      model.singularValues.map((values, mode) =>
        chart({
          title: `Singular values of ${modeNames[mode]}`,
          series: [values],
          style: 'lines',
          logarithmic: true,
        }),
      ),
    ),
    table(
      [
        'Components',
        core.isComplex ? 'Magnitude in the core' : 'Entry of the core',
        "Share of the model's sum of squares",
      ],
      rows,
    ),
  );
}
