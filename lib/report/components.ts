// Each mode's components, a few to a chart.
import { range } from '../core/numbers.js';
import type { Matrix } from '../tensor/matrix.js';
import type { Labels } from '../tensor/tensor.js';
import { positionsOf } from './axes.js';
import { chart } from './chart.js';
import { type Content, html } from './html.js';
import { COLOURS, charts, legend } from './page.js';

const MOST_COMPONENTS = 4 * COLOURS.length;

/** Of a complex factor, the magnitudes. */
function column({ rows, columns, complex, data }: Matrix, r: number): Float64Array {
  return Float64Array.from({ length: rows }, (_, i) => {
    const at = i * columns + r;
    return complex ? Math.hypot(data[2 * at], data[2 * at + 1]) : data[at];
  });
}

/** The indices of the `count` largest magnitudes, largest first. */
export function largest(values: ArrayLike<number>, count: number): number[] {
  let best: number[] = [];
  for (let i = 0; i < values.length; i++) {
    if (best.length === count && !(Math.abs(values[i]) > Math.abs(values[best[count - 1]])))
      continue;
    best = [...best, i].sort((a, b) => Math.abs(values[b]) - Math.abs(values[a])).slice(0, count);
  }
  return best;
}

/** Whether neighbours are about as unlike as strangers, so that lines would hide each other. */
function isJagged(series: readonly Float64Array[]): boolean {
  let [steps, squares] = [0, 0];
  for (const values of series) {
    for (let i = 1; i < values.length; i++) {
      steps += (values[i] - values[i - 1]) ** 2;
      squares += values[i] ** 2;
    }
  }
  return steps > squares / 2;
}

function factorChart(
  factor: Matrix,
  components: readonly number[],
  name: string,
  labels?: readonly string[],
): Content {
  const series = components.map((r) => column(factor, r));
  const ordered =
    labels === undefined || positionsOf(labels) !== undefined || /^\d{4}-\d\d/.test(labels[0]);
  const remark =
    labels &&
    !ordered &&
    factor.rows > 20 &&
    series.map(
      (values, s) =>
        html`<span class="key"><i style="background:${COLOURS[s]}"></i>${largest(values, 4)
          .map((i) => labels[i])
          .join(', ')}</span>`,
    );
  const title = factor.complex ? `${name} (magnitudes)` : name;
  const longStyle = ordered && !isJagged(series) ? 'lines' : 'dots';
  const shortStyle = ordered && factor.rows > 8 ? 'lines' : 'bars';
  return chart({ title, series, labels, style: factor.rows > 30 ? longStyle : shortStyle, remark });
}

/** `factors` has undefined for a mode with nothing to show. */
export function componentCharts(
  factors: readonly (Matrix | undefined)[],
  modeNames: readonly string[],
  labels: Labels | undefined,
): Content {
  const rank = Math.max(0, ...factors.map((factor) => factor?.columns ?? 0));
  const shown = range(Math.min(rank, MOST_COMPONENTS));
  const groups = range(Math.ceil(shown.length / COLOURS.length)).map((g) =>
    shown.slice(g * COLOURS.length, (g + 1) * COLOURS.length),
  );
  return [
    groups.map((group) => [
      legend(group.map((r) => `Component ${r}`)),
      charts(
        factors.map((factor, mode) => {
          const own = group.filter((r) => r < (factor?.columns ?? 0));
          return (
            factor && own.length > 0 && factorChart(factor, own, modeNames[mode], labels?.[mode])
          );
        }),
      ),
    ]),
    rank > shown.length && html`<p>The first ${shown.length} of ${rank} components are shown.</p>`,
  ];
}
