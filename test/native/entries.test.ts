import { expect, it } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { native } from '../../lib/native/addon.js';
import { expectError } from '../support/errors.js';

const GUARD = 12345;

/** An array whose neighbours in memory would show a write beyond its ends. */
function guarded(Type, length, fill = () => 0) {
  const whole = new Type(length + 16).fill(GUARD);
  const array = whole.subarray(8, 8 + length);
  for (let i = 0; i < length; i++) array[i] = fill();
  return Object.assign(array, {
    isIntact: () => whole.every((x, i) => (i >= 8 && i < 8 + length) || x === GUARD),
  });
}

it('stays inside its arrays, whatever the text and the hash table', () => {
  const random = new Random(1);
  const words = ['1', '22', '3.5', ',', ',', ' ', '"', '\n', '\n', '#', 'é', '-', 'NA', '\0'];
  const wild = () => (random.below(3) ? 0 : random.below(60) - 10);
  for (let run = 0; run < 3000; run++) {
    const text = `${Array.from({ length: random.below(30) }, () => words[random.below(words.length)]).join('')}\n`;
    const [indices, slots, records] = [random.below(6), 2 ** random.below(4), random.below(30)].map(
      (length) => guarded(Int32Array, length, wild),
    );
    const values = guarded(Float64Array, random.below(4));
    const roles = Int32Array.from({ length: random.below(4) }, () => random.below(6) - 3);
    const order = random.below(3);
    const scans = [
      native.scanWords(text, order, indices, values),
      native.scanTable(
        text,
        [44, 10, 34, 32][run % 4],
        46,
        roles,
        slots,
        records,
        1 + random.below(35),
        order,
        indices,
        values,
      ),
    ];
    const sound =
      [indices, slots, records, values].every((array) => array.isIntact()) &&
      scans.every(({ entries }) => entries <= values.length);
    if (!sound) expect.fail(JSON.stringify(text));
  }
});

it('sorts inside its arrays even if they overlap or the indices are wild', () => {
  const random = new Random(2);
  const [indices, values] = [
    guarded(Int32Array, 300, () => random.below(2 ** 32)),
    guarded(Float64Array, 100),
  ];
  expect(
    native.sortEntries(false, [5, 2 ** 40, 0], 100, indices, values, indices, values),
  ).toBeLessThanOrEqual(100);
  expect(indices.isIntact() && values.isIntact()).toBe(true);
  expectError(
    () => native.sortEntries(true, [5], 100, indices, values, indices, values),
    'ERR_INVALID_ARGUMENT',
    /200 doubles/,
  );
  expectError(() => native.scanWords('1', 0, indices, values), 'ERR_INVALID_ARGUMENT', /newline/);
});
