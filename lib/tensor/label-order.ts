import { describeValue, mismatch } from '../core/errors.js';
import type { Labels } from './tensor.js';

/**
 * Refuses a label that has another index in `given` than in `wanted`. A table's labels are numbered
 * as they first appear, so two files of one shape need not line up. Each has its name for the message.
 */
export function requireAlignedLabels(
  [givenName, given]: readonly [string, Labels | undefined],
  [wantedName, wanted]: readonly [string, Labels | undefined],
): void {
  if (given === wanted) return;
  for (const [mode, labels] of given?.entries() ?? []) {
    const others = wanted?.[mode];
    if (!labels || !others) continue;
    const places = new Map(others.map((label, index) => [label, index]));
    const index = labels.findIndex((label, i) => label !== others[i] && places.has(label));
    if (index < 0) continue;
    throw mismatch(
      `In mode ${mode}, ${describeValue(labels[index])} has the index ${index} in ${givenName}, but ${places.get(labels[index])} in ${wantedName}. List the labels in the same order in both.`,
    );
  }
}
