// Line and bar charts as SVG, whose size does not grow with the length of a mode.

import { range } from '../core/numbers.js';
import { figure } from '../core/wording.js';
import { indexScale, linearScale, logScale, positionsOf, type Scale } from './axes.js';
import { type Content, type Html, html } from './html.js';
import { COLOURS } from './page.js';

const [WIDTH, RIGHT, TOP, PLOT_HEIGHT] = [340, 8, 8, 150];
const MOST_POINTS = 800;
const CHARACTER_WIDTH = 6.2;

export interface Chart {
  readonly title: string;
  /** Of one length. NaN leaves a gap. */
  readonly series: readonly ArrayLike<number>[];
  readonly labels?: readonly string[];
  readonly style: 'lines' | 'dots' | 'bars';
  /** Use a logarithmic axis if the values span several powers of ten. */
  readonly logarithmic?: boolean;
  /** Indices to draw in the warning colour, or larger. */
  readonly marked?: ReadonlySet<number>;
  readonly remark?: Content;
}

/** All indices of a short series. Of a long one, the least and the greatest of each stretch, so that no peak is lost. */
function visibleIndices(values: ArrayLike<number>): number[] {
  if (values.length <= MOST_POINTS) return range(values.length);
  const stretch = Math.ceil((2 * values.length) / MOST_POINTS);
  return range(Math.ceil(values.length / stretch)).flatMap((part) => {
    let [low, high] = [part * stretch, part * stretch];
    for (let i = low, end = Math.min(low + stretch, values.length); i < end; i++) {
      if (values[i] < values[low] || Number.isNaN(values[low])) low = i;
      if (values[i] > values[high] || Number.isNaN(values[high])) high = i;
    }
    return [Math.min(low, high), Math.max(low, high)];
  });
}

function valueScale({ series, style, logarithmic }: Chart, visible: readonly number[][]): Scale {
  const values = series.flatMap((own, s) => visible[s].map((i) => own[i])).filter(Number.isFinite);
  const most = Math.max(...values);
  const leastPositive = Math.min(...values.filter((value) => value > 0));
  if (logarithmic && most > 30 * leastPositive) return logScale(leastPositive, most);
  if (style === 'bars' || values.length === 0) values.push(0);
  return linearScale(Math.min(...values), Math.max(...values));
}

const shortened = (text: string) =>
  text.length > 14 ? `${[...text].slice(0, 13).join('')}…` : text;

class Plot {
  private readonly count: number;
  private readonly visible: number[][];
  private readonly across: Scale;
  private readonly up: Scale;
  private readonly left: number;
  private readonly width: number;

  constructor(private readonly chart: Chart) {
    const { series, labels, style } = chart;
    this.count = series[0].length;
    this.visible = series.map(visibleIndices);
    const numeric = style !== 'bars' || this.count > 20;
    this.across = indexScale(this.count, labels, numeric ? positionsOf(labels) : undefined);
    this.up = valueScale(chart, this.visible);
    this.left = Math.round(
      8 + CHARACTER_WIDTH * Math.max(4, ...this.up.ticks.map(({ text }) => text.length)),
    );
    this.width = WIDTH - this.left - RIGHT;
  }

  svg(): Html {
    const { series, style, title } = this.chart;
    const { ticks } = this.across;
    const longest =
      CHARACTER_WIDTH * Math.max(0, ...ticks.map(({ text }) => shortened(text).length));
    const tilted = (longest + 4) * ticks.length > this.width;
    const base = TOP + PLOT_HEIGHT + 14;
    const names = ticks.map(({ value, text }) => {
      const turn = tilted ? ' rotate(-50)' : '';
      return html`<text transform="translate(${this.x(value)} ${base})${turn}" text-anchor="${tilted ? 'end' : 'middle'}">${shortened(text)}</text>`;
    });
    const grid = this.up.ticks.map(({ value, text }) => {
      const y = this.y(value);
      return html`<line class="${value === 0 && 'zero'}" x1="${this.left}" x2="${WIDTH - RIGHT}" y1="${y}" y2="${y}"/><text x="${this.left - 5}" y="${y}" dy="4" text-anchor="end">${text}</text>`;
    });
    const marks = series.map((_, s) => (style === 'bars' ? this.bars(s) : this.line(s)));
    const height = Math.round(base + 6 + (tilted ? 0.78 * longest : 0));
    return html`<svg viewBox="0 0 ${WIDTH} ${height}" role="img" aria-label="${title}">${grid}${names}${marks}</svg>`;
  }

  private x(index: number, shift = 0): string {
    return (this.left + this.width * this.across.place(index) + shift).toFixed(1);
  }

  private y(value: number): string {
    return (TOP + PLOT_HEIGHT * (1 - this.up.place(value))).toFixed(1);
  }

  private known(s: number): number[] {
    return this.visible[s].filter((i) => Number.isFinite(this.chart.series[s][i]));
  }

  private tooltip(s: number, i: number): Html {
    return html`<title>${this.chart.labels?.[i] ?? i}: ${figure(this.chart.series[s][i], 5)}</title>`;
  }

  private line(s: number): Html {
    const values = this.chart.series[s];
    const points = this.known(s).map((i) => `${this.x(i)},${this.y(values[i])}`);
    if (this.chart.style === 'dots') {
      return html`<path d="M${points.join('h0M')}h0" stroke="${COLOURS[s]}" stroke-width="3" stroke-linecap="round"/>`;
    }
    const dots = (this.count <= 30 ? this.known(s) : []).map(
      (i) =>
        html`<circle cx="${this.x(i)}" cy="${this.y(values[i])}" r="${this.chart.marked?.has(i) ? 5.5 : 2.5}" fill="${COLOURS[s]}">${this.tooltip(s, i)}</circle>`,
    );
    return html`<polyline points="${points.join(' ')}" fill="none" stroke="${COLOURS[s]}" stroke-width="1.7" stroke-linejoin="round"/>${dots}`;
  }

  private bars(s: number): Content {
    const { series, marked } = this.chart;
    const share = (0.8 * this.width) / this.count / series.length;
    const shift = share * (s - (series.length - 1) / 2);
    const stroke = (i: number) => `M${this.x(i, shift)} ${this.y(0)}V${this.y(series[s][i])}`;
    const path = (indices: number[], colour: string, tooltip?: Html) =>
      html`<path d="${indices.map(stroke).join('')}" stroke="${colour}" stroke-width="${Math.max(share, 0.9).toFixed(1)}">${tooltip}</path>`;
    const single = (i: number) => path([i], COLOURS[marked?.has(i) ? 1 : s], this.tooltip(s, i));
    const known = this.known(s);
    if (this.count <= 60) return known.map(single);
    return [path(known, COLOURS[s]), known.filter((i) => marked?.has(i)).map(single)];
  }
}

export function chart(options: Chart): Html {
  const remark = options.remark && html`<div>${options.remark}</div>`;
  return html`<figure><figcaption>${options.title}</figcaption>${new Plot(options).svg()}${remark}</figure>\n`;
}
