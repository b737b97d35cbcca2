import { execFileSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { native } from '../../lib/native/addon.js';

const A = (length) => ({ length });

/** A valid call of each kernel, with every array at its least length. */
const CALLS = {
  gemm: [true, 3, 9, 2, 1.5, A(12), 3, A(36), 0, 0.5, A(54)],
  permute: [false, [2, 3, 2], [2, 0, 1], A(12), A(12)],
  contractTensor: [false, 2, 3, 2, 3, 2, A(36), A(8), 0.5, A(18)],
  contractPartial: [true, 1, 3, 2, 2, 3, A(72), A(12), true, A(36)],
  tensorTimesMatrix: [false, 2, 3, 17, 2, A(102), A(6), 1, 0.5, A(68)],
  khatriRao: [true, 2, 3, 2, A(8), A(12), A(24)],
  squaredResidual: [false, 2, 3, 5, 2, A(30), 0.5, A(4), A(6), A(10)],
  gramianProduct: [false, [2, 3], 2, A(8), A(16), A(10), A(10), A(10)],
  qr: [true, 3, 2, A(12), A(12), A(8)],
  cholesky: [false, 3, A(9), A(9)],
  inverseCholesky: [true, 2, A(8), A(8)],
  triangularSolve: [false, 3, 2, A(9), true, A(6)],
  solve: [true, 2, 3, A(8), false, A(12)],
  hermitianEigen: [true, 3, A(18), A(3), A(18)],
  generalEigen: [false, 3, A(9), A(6), A(18)],
  svd: [false, 2, 3, A(6), 0, A(4), A(2), A(6)],
  combine: [0.5, A(9), 0.5, A(9), A(9)],
  hadamard: [true, A(6), A(6), A(6)],
  complexDot: [A(6), A(6), A(2)],
  squaredDistance: [0.5, A(9), A(9)],
  copyIfChanged: [A(9), A(9)],
  dot: [A(9), A(9)],
};
const WRONG = [
  -1,
  0,
  1,
  2,
  7,
  0.5,
  2 ** 31,
  2 ** 40,
  2 ** 53,
  Number.NaN,
  Infinity,
  null,
  undefined,
  true,
  '3',
  1n,
  {},
  [],
  [2 ** 40, 2 ** 40],
  new Float32Array(200),
  A(0),
  A(1),
];
const GUARD = 16;
const isArray = (argument) => argument?.constructor === Object && 'length' in argument;

/** Calls a kernel on arrays that lie between guard zones. Returns its error, if it threw one. */
function callGuarded(name, call, random) {
  const buffers = call.map(
    (argument) => isArray(argument) && new Float64Array(argument.length + 2 * GUARD).fill(-7),
  );
  const args = call.map((argument, i) =>
    buffers[i] ? random.fillUniform(buffers[i].subarray(GUARD, -GUARD)) : argument,
  );
  let thrown: unknown;
  try {
    native[name](...args);
  } catch (error) {
    thrown = error;
  }
  const guards = buffers
    .filter(Boolean)
    .flatMap((buffer) => [...buffer.subarray(0, GUARD), ...buffer.subarray(-GUARD)]);
  expect(guards.every((value) => value === -7)).toBe(true);
  return thrown;
}

describe.each(Object.entries(CALLS))('%s', (name, call) => {
  const random = new Random(1);

  it('refuses an array that is one entry short', () => {
    expect(callGuarded(name, call, random)).toBeUndefined();
    // The first array of a vector kernel sets the length.
    for (const at of call.flatMap((argument, i) => (isArray(argument) ? [i] : [])).slice(1)) {
      expect(callGuarded(name, call.with(at, A(call[at].length - 1)), random)).toMatchObject({
        name: 'RangeError',
        code: 'ERR_INVALID_ARGUMENT',
      });
    }
  });

  it('runs or throws a coded error, whatever the arguments', () => {
    for (let round = 0; round < 150; round++) {
      const mutated = call.map((argument) =>
        random.below(call.length) === 0 ? WRONG[random.below(WRONG.length)] : argument,
      );
      expect(callGuarded(name, mutated, random)?.code ?? 'ERR_INVALID_ARGUMENT').toBe(
        'ERR_INVALID_ARGUMENT',
      );
    }
  });
});

it('refuses a detached array', () => {
  const x = new Float64Array(1000);
  structuredClone(x.buffer, { transfer: [x.buffer] });
  expect(() => native.dot(new Float64Array(1000), x)).toThrow(RangeError);
});

it('takes its instruction set from LOWRANK_SIMD, by require too', () => {
  const script =
    "try { console.log(require('lowrank').info().instructionSet) } catch (e) { console.log(e.message) }";
  const runWith = (LOWRANK_SIMD) =>
    execFileSync(process.execPath, ['-e', script], {
      env: { ...process.env, LOWRANK_SIMD },
      encoding: 'utf8',
    });
  expect(runWith('portable').trim()).toBe('portable');
  expect(runWith('sse9')).toMatch(/LOWRANK_SIMD must be one of/);
});
