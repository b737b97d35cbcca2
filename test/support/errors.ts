import { expect } from 'vitest';

/** Asserts that `call` throws an error with this code and a message that matches. */
export function expectError(call, code, message) {
  expect(call).toThrow(expect.objectContaining({ code, message: expect.stringMatching(message) }));
}
