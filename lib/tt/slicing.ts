import { rangeError } from '../core/errors.js';
import { integer, listOf } from '../core/options.js';
import { checkRanges, type ModeRange } from '../tensor/ranges.js';
import { applyToMode, dropModes, sliceCore } from './contraction.js';
import { constantTrain, sizesOf, type Train, wide } from './cores.js';

function withoutModes(train: Train, dropped: readonly boolean[], advice: string): Train {
  if (dropped.includes(false)) return dropModes(train, dropped);
  throw rangeError('ERR_INVALID_ARGUMENT', `At least one mode must remain. ${advice}`);
}

export function sliceTrain(train: Train, ranges: readonly ModeRange[]): Train {
  const bounds = checkRanges(ranges, sizesOf(train));
  const cores = train.map((c, k) => (ranges[k] === null ? c : sliceCore(c, ...bounds[k])));
  const dropped = ranges.map((chosen) => typeof chosen === 'number');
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
