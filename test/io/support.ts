import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';

export const fixture = (name) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));

export const denseOf = (x) => (x.toDense ? x.toDense() : x);

/** What matters of a tensor, as plain values. */
export const plain = (x) => ({ shape: [...x.shape], values: [...denseOf(x).data] });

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
