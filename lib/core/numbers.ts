export interface Complex {
  readonly re: number;
  readonly im: number;
}

export function product(values: readonly number[]): number {
  let result = 1;
  for (const value of values) result *= value;
  return result;
}

export function sum(values: Iterable<number>): number {
  let result = 0;
  for (const value of values) result += value;
  return result;
}

/** 0, 1, …, count − 1. */
export function range(count: number): number[] {
  const result: number[] = [];
  for (let i = 0; i < count; i++) result.push(i);
  return result;
}

export function clamp(value: number, least: number, most: number): number {
  return Math.min(most, Math.max(least, value));
}

/** A power of two that brings `magnitude` near 1, so that scaling by it rounds nothing. */
export function unitScale(magnitude: number): number {
  return magnitude === 0 ? 1 : 2 ** clamp(-Math.round(Math.log2(magnitude)), -1022, 1000);
}

/** NaN if there are no values. */
export function median(values: ArrayLike<number>): number {
  const sorted = Float64Array.from(values).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}
