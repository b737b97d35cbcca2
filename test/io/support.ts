import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';

export const fixture = (name) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));

export const denseOf = (x) => (x.toDense ? x.toDense() : x);

/** What matters of a tensor, as plain values. */
export const plain = (x) => ({ shape: [...denseOf(x).shape], values: [...denseOf(x).data] });

export async function expectRefusal(promise, code, message) {
  const error = await promise.then(
    () => ({}),
    (reason) => reason,
  );
  expect({ code: error.code, message: error.message }).toEqual({
    code,
    message: expect.stringMatching(message),
  });
}

const TELLING_BYTES = Buffer.from('\0\x01\x08\x0e\x7f\x80\xff\n"9,;-e #', 'latin1');

/** A copy that is cut short, or has a few runs of bytes overwritten. */
export function damage(original, random) {
  if (random.below(6) === 0) return original.subarray(0, random.below(original.length));
  const bytes = Buffer.from(original);
  for (let changes = 1 + random.below(3); changes > 0; changes--) {
    const byte = random.below(2)
      ? random.below(256)
      : TELLING_BYTES[random.below(TELLING_BYTES.length)];
    const start = random.below(bytes.length);
    bytes.fill(byte, start, Math.min(bytes.length, start + [1, 1, 4, 9][random.below(4)]));
  }
  return bytes;
}
