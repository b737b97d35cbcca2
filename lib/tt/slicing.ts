// Slices and partial sums, with the checks of their arguments.
import { describeValue, rangeError } from '../core/errors.js';
import { integer, listOf } from '../core/options.js';
import { mismatch, notA } from './checks.js';
import { applyToMode, dropModes, sliceCore } from './contraction.js';
import { constantTrain, type Train, wide } from './cores.js';

/** What a slice takes of one mode. */
export type Selection = number | readonly [start: number, end: number] | null;

function withoutModes(train: Train, dropped: readonly boolean[], advice: string): Train {
  if (dropped.includes(false)) return dropModes(train, dropped);
  throw rangeError('ERR_INVALID_ARGUMENT', `At least one mode must remain. ${advice}`);
}

export function sliceTrain(train: Train, selection: unknown): Train {
  if (!Array.isArray(selection)) throw notA('a list', 'The argument of slice', selection);
  if (selection.length !== train.length) {
    throw mismatch(`slice got ${selection.length} selections for ${train.length} cores.`);
  }
  const cores = train.map((c, k) => {
    const chosen: unknown = selection[k];
    if (chosen === null) return c;
    const bounds = typeof chosen === 'number' ? [chosen, chosen + 1] : chosen;
    if (Array.isArray(bounds) && bounds.length === 2 && bounds.every(Number.isInteger)) {
      const [start, end] = bounds;
      if (start >= 0 && start < end && end <= c.size) return sliceCore(c, start, end);
    }
    throw rangeError(
      'ERR_INVALID_ARGUMENT',
      `Core ${k} has size ${c.size}, but slice got ${describeValue(chosen)} for it. Give an index, [start, end] or null.`,
    );
  });
  const dropped = selection.map((chosen) => typeof chosen === 'number');
  return withoutModes(cores, dropped, 'For one entry, use get.');
}

export function sumModes(train: Train, modes: unknown): Train {
  const summed = new Set(listOf(integer(0, train.length - 1), 0)(modes, 'modes'));
  const cores = train.map((c, k) =>
    summed.has(k) ? applyToMode(c, wide(constantTrain([c.size], 1, c.complex)[0])) : c,
  );
  const dropped = train.map((_, k) => summed.has(k));
  return withoutModes(cores, dropped, 'For the sum of all entries, call sum().');
}
