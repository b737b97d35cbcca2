// Where values and indices lie in a chart, and which of them get a tick.

import { range } from '../core/numbers.js';
import { figure } from '../core/wording.js';

export interface Scale {
  /** From 0 at the start of the axis to 1 at its end. */
  readonly place: (value: number) => number;
  readonly ticks: readonly { readonly value: number; readonly text: string }[];
}

/** About five round numbers from `least` to `most`. */
function roundTicks(least: number, most: number, leastStep = Number.MIN_VALUE): Scale['ticks'] {
  const rough = Math.max((most - least) / 6, leastStep);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((multiple) => multiple * power >= rough) ?? 10);
  const first = Math.ceil(least / step);
  const count = Math.min(12, Math.floor(most / step) - first + 1);
  return range(count).map((i) => ({
    value: (first + i) * step,
    text: figure((first + i) * step, 12),
  }));
}

export function linearScale(least: number, most: number): Scale {
  const flat = most - least <= 1e-5 * Math.abs(most);
  const margin = flat ? Math.abs(most) / 10 || 1 : (most - least) / 20;
  const [low, high] = [least === 0 ? 0 : least - margin, most + margin];
  return { place: (value) => (value - low) / (high - low), ticks: roundTicks(low, high) };
}

/** For positive values. */
export function logScale(least: number, most: number): Scale {
  const [low, high] = [Math.floor(Math.log10(least)), Math.ceil(Math.log10(most))];
  return {
    place: (value) => (Math.log10(Math.max(value, least)) - low) / (high - low),
    ticks: roundTicks(low, high, 1).map(({ value }) => ({
      value: 10 ** value,
      text: figure(10 ** value, 1),
    })),
  };
}

/** The numbers that labels stand for, if they are all numbers and ascend. */
export function positionsOf(labels: readonly string[] | undefined): number[] | undefined {
  const values = labels?.map((label) => (label.trim() === '' ? Number.NaN : Number(label)));
  return values?.every((value, i) => Number.isFinite(value) && (i === 0 || value > values[i - 1]))
    ? values
    : undefined;
}

const MOST_NAMED_TICKS = 20;

/** Indices, evenly spaced; or with `positions`, at those numbers. `place` and the ticks take an index. */
export function indexScale(
  count: number,
  labels?: readonly string[],
  positions?: readonly number[],
): Scale {
  if (positions && count > 1) {
    const [first, last] = [positions[0], positions[count - 1]];
    const ticks = roundTicks(first, last, positions.every(Number.isInteger) ? 1 : undefined);
    // Ticks lie between indices, so they are numbered after the last one.
    const all = [...positions, ...ticks.map(({ value }) => value)];
    return {
      place: (index) => 0.02 + (0.96 * (all[index] - first)) / (last - first),
      ticks: ticks.map(({ text }, i) => ({ value: count + i, text })),
    };
  }
  const place = (index: number) => (index + 0.5) / count;
  if (!labels && count > 12) return { place, ticks: roundTicks(0, count - 1, 1) };
  const step = Math.ceil(count / MOST_NAMED_TICKS);
  const indices = range(Math.ceil(count / step)).map((i) => i * step);
  return {
    place,
    ticks: indices.map((value) => ({ value, text: labels?.[value] ?? String(value) })),
  };
}
