// Rectangular parts of a tensor, and the row-major arrays that cover them.
import type { Communicator, Message } from '../core/communicator.js';
import { product } from '../core/numbers.js';
import type { Shape } from '../tensor/shape.js';
import { addScaled, allocate } from '../tensor/vectors.js';

export interface Box {
  readonly starts: readonly number[];
  readonly sizes: Shape;
}

export const wholeBox = (sizes: Shape): Box => ({ starts: sizes.map(() => 0), sizes });

export const volumeOf = (box: Box) => product(box.sizes);

/** The box with another extent in one mode. */
export function withExtent(box: Box, mode: number, start: number, size: number): Box {
  return { starts: box.starts.with(mode, start), sizes: box.sizes.with(mode, size) };
}

function overlapOf(a: Box, b: Box): Box {
  const starts = a.starts.map((start, mode) => Math.max(start, b.starts[mode]));
  const endOf = (box: Box, mode: number) => box.starts[mode] + box.sizes[mode];
  const sizes = starts.map((start, mode) => Math.min(endOf(a, mode), endOf(b, mode)) - start);
  return { starts, sizes: sizes.map((size) => Math.max(0, size)) };
}

/** The unbroken runs of `inner` in an array that covers `outer` with `unit` numbers per entry. */
export function* runsOf(
  inner: Box,
  outer: Box,
  unit: number,
): Generator<[start: number, end: number]> {
  if (volumeOf(inner) === 0) return;
  const { sizes } = inner;
  const strides = sizes.map((_, mode) => unit * product(outer.sizes.slice(mode + 1)));
  const cut = Math.max(
    0,
    sizes.findLastIndex((size, mode) => size < outer.sizes[mode]),
  );
  const length = sizes[cut] * strides[cut];
  const index = sizes.map(() => 0);
  let at = strides.reduce(
    (total, stride, mode) => total + stride * (inner.starts[mode] - outer.starts[mode]),
    0,
  );
  for (let mode = 0; mode >= 0; ) {
    yield [at, at + length];
    for (mode = cut - 1; mode >= 0; mode--) {
      at += strides[mode];
      if (++index[mode] < sizes[mode]) break;
      at -= sizes[mode] * strides[mode];
      index[mode] = 0;
    }
  }
}

/** A copy of the part `inner` of an array that covers `outer`. */
export function cutOut(x: Float64Array, outer: Box, inner: Box, unit: number): Float64Array {
  const part = allocate(volumeOf(inner) * unit);
  let filled = 0;
  for (const [start, end] of runsOf(inner, outer, unit)) {
    part.set(x.subarray(start, end), filled);
    filled += end - start;
  }
  return part;
}

/** Adds `part`, which covers `inner`, into an array that covers `outer`. */
export function addInto(
  x: Float64Array,
  outer: Box,
  inner: Box,
  unit: number,
  part: Float64Array,
): void {
  let used = 0;
  for (const [start, end] of runsOf(inner, outer, unit)) {
    addScaled(x.subarray(start, end), 1, part.subarray(used, used + end - start));
    used += end - start;
  }
}

/**
 * Each process has an array over its box of `held`, and gets one over its box of `wanted`. Where held
 * boxes overlap their values are summed, in the same order everywhere.
 */
export function moveBoxes(
  communicator: Communicator,
  own: Float64Array,
  held: readonly Box[],
  wanted: readonly Box[],
  unit: number,
): Float64Array {
  const { rank } = communicator;
  const partFor = (peer: number) =>
    cutOut(own, held[rank], overlapOf(held[rank], wanted[peer]), unit);
  const boxes = held.map((box) => overlapOf(box, wanted[rank]));
  const parts = boxes.map((box, peer) =>
    peer === rank ? partFor(rank) : allocate(volumeOf(box) * unit),
  );
  const travels = ([peer, data]: Message) => peer !== rank && data.length > 0;
  communicator.exchange(
    wanted.map((_, peer): Message => [peer, peer === rank ? own : partFor(peer)]).filter(travels),
    [...parts.entries()].filter(travels),
  );
  const result = allocate(volumeOf(wanted[rank]) * unit);
  for (const [peer, part] of parts.entries())
    addInto(result, wanted[rank], boxes[peer], unit, part);
  return result;
}
