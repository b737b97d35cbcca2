// Sends the entries of a sparse tensor to the processes that should hold them.
import type { Communicator, Message } from '../core/communicator.js';
import { range, sum } from '../core/numbers.js';
import type { Shape } from '../tensor/shape.js';
import { allocateEntries, type Entries } from '../tensor/sparse-entries.js';
import { allocate } from '../tensor/vectors.js';
import { chooseCounts, Grid } from './grid.js';

/** `destination` gets the position of an entry's index among `indices`. */
export function sendEntries(
  communicator: Communicator,
  { indices, values }: Entries,
  order: number,
  parts: number,
  destination: (at: number) => number,
): Entries {
  const { rank, size } = communicator;
  const width = order + parts;
  const owners = Int32Array.from({ length: values.length / parts }, (_, entry) =>
    destination(entry * order),
  );
  const [sent, received] = [new Float64Array(size), new Float64Array(size)];
  for (const owner of owners) sent[owner]++;
  const swap = (outgoing: Float64Array[], incoming: Float64Array[]) => {
    const others = (arrays: Float64Array[]): Message[] => [...arrays.entries()].toSpliced(rank, 1);
    communicator.exchange(others(outgoing), others(incoming));
    return incoming.with(rank, outgoing[rank]);
  };
  const singles = (counts: Float64Array) =>
    range(size).map((peer) => counts.subarray(peer, peer + 1));
  swap(singles(sent), singles(received));

  const roomFor = (counts: Float64Array) => [...counts].map((count) => allocate(count * width));
  const outgoing = roomFor(sent);
  const filled = new Float64Array(size);
  owners.forEach((owner, entry) => {
    const record = outgoing[owner];
    for (let mode = 0; mode < order; mode++)
      record[filled[owner]++] = indices[entry * order + mode];
    for (let k = 0; k < parts; k++) record[filled[owner]++] = values[entry * parts + k];
  });
  const result = allocateEntries(sum(received) + sent[rank], order, parts);
  let entry = 0;
  for (const records of swap(outgoing, roomFor(received))) {
    for (let at = 0; at < records.length; entry++) {
      for (let mode = 0; mode < order; mode++) result.indices[entry * order + mode] = records[at++];
      for (let k = 0; k < parts; k++) result.values[entry * parts + k] = records[at++];
    }
  }
  return result;
}

/** A copy of `indices` with `shifts` added. */
export function shifted(indices: Int32Array, shifts: readonly number[]): Int32Array {
  return indices.map((index, at) => index + shifts[at % shifts.length]);
}

/** Cuts each mode into runs of about equally many entries, since real data crowd into few slices. */
function balancedGrid(communicator: Communicator, indices: Int32Array, shape: Shape): Grid {
  const bounds = chooseCounts(shape, communicator.size).map((runs, mode) => {
    if (runs === 1) return [0, shape[mode]];
    const counts = allocate(shape[mode], `A count of the entries in ${shape[mode]} slices`);
    for (let at = mode; at < indices.length; at += shape.length) counts[indices[at]]++;
    const share = sum(communicator.sum(counts)) / runs;
    let [slice, passed] = [0, 0];
    const starts = range(runs).map((run) => {
      while (passed + counts[slice] / 2 < run * share) passed += counts[slice++];
      return slice;
    });
    return [...starts, shape[mode]];
  });
  return new Grid(communicator, bounds);
}

/** From each process's share of the entries to its block, in which indices count from its corner. */
export function sortIntoBlocks(
  communicator: Communicator,
  share: Entries,
  shape: Shape,
  parts: number,
): { grid: Grid; entries: Entries } {
  const grid = balancedGrid(communicator, share.indices, shape);
  const { indices, values } = sendEntries(communicator, share, shape.length, parts, (at) => {
    let process = 0;
    for (let mode = 0; mode < shape.length; mode++) {
      let run = 0;
      while (share.indices[at + mode] >= grid.bounds[mode][run + 1]) run++;
      process = process * grid.counts[mode] + run;
    }
    return process;
  });
  const corner = grid.own.starts.map((start) => -start);
  return { grid, entries: { indices: shifted(indices, corner), values } };
}
