// Every entry point of the addon, on random valid calls and on spoilt ones.
import { execFileSync } from 'node:child_process';
import { afterEach, describe, expect, it } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { native } from '../../lib/native/addon.js';
import { threadCount } from '../../lib/native/threads.js';
import { distance } from '../support/arrays.js';
import { pick, rounds, WRONG_NUMBERS } from '../support/fuzz.js';
import { CALLS, drawing, selfSized } from './calls.js';

const WRONG = [
  ...WRONG_NUMBERS,
  ...[null, undefined, true, false, '3', 1n, {}, [], [2 ** 40, 2 ** 40]],
  ...[new Float32Array(200), new Float64Array(0), new Float64Array(1), new Int32Array(0)],
];
const GUARD = 16;
const isArray = (argument) => argument instanceof Float64Array || argument instanceof Int32Array;

const usual = native.instructionSet();
afterEach(() => {
  native.useInstructionSet(usual);
  native.useThreads(threadCount());
});

/**
 * Calls a kernel on copies of its arrays, each between two zones of `filler` that must stay as they
 * are. Without a filler the copies have no margin, so that AddressSanitizer sees any stray read.
 */
function attempt(name, call, filler?) {
  const margin = filler === undefined ? 0 : GUARD;
  const zones = [];
  const args = call.map((argument) => {
    if (!isArray(argument)) return argument;
    const whole = new argument.constructor(argument.length + 2 * margin).fill(filler);
    whole.set(argument, margin);
    zones.push(whole.subarray(0, margin), whole.subarray(margin + argument.length));
    return whole.subarray(margin, margin + argument.length);
  });
  const outcome = { arrays: args.filter(isArray), value: undefined, error: undefined };
  try {
    outcome.value = native[name](...args);
  } catch (error) {
    outcome.error = error;
  }
  if (!zones.every((zone) => zone.every((value) => value === filler)))
    expect.fail(`${name} wrote outside an array, given ${describeCall(call)}`);
  return outcome;
}

const describeCall = (call) =>
  call.map((value) => (isArray(value) ? `array(${value.length})` : String(value))).join('; ');

const numbersOf = ({ arrays, value }) => [
  ...arrays.map((array) => Float64Array.from(array)),
  Float64Array.of(Number(value) || 0),
];

/** Mostly a near miss, since a wild value is refused before it reaches a kernel. */
function spoilt(argument, random) {
  if (random.below(4) === 0) return pick(random, WRONG);
  if (typeof argument === 'boolean') return !argument;
  if (typeof argument === 'number') return argument + pick(random, [-2, -1, -1, 1]);
  if (!argument?.length) return null;
  const at = random.below(argument.length);
  if (typeof argument === 'string')
    return argument.slice(0, at) + pick(random, [...'"\n\0;, #-9é']) + argument.slice(at + 1);
  if (random.below(6) === 0) return argument.slice(0, at);
  const near = [argument[at] - 1, argument[at] + 1, 1e308];
  return argument.with(at, pick(random, random.below(2) ? near : WRONG_NUMBERS));
}

it('has a fuzz case for every entry point', () => {
  expect(Object.keys(CALLS).sort()).toEqual(Object.keys(native).sort());
});

describe.each(Object.entries(CALLS))('%s', (name, draw) => {
  it('gives one answer on every instruction set, whatever lies beside its arrays', () => {
    for (let seed = 0; seed < rounds(12); seed++) {
      const call = draw(drawing(new Random(seed)));
      const context = `seed ${seed}: ${describeCall(call)}`;
      let plain: Float64Array[] | undefined;
      for (const set of native.instructionSets().reverse()) {
        native.useInstructionSet(set);
        const [bare, guarded] = [undefined, 1e9].map((filler) => attempt(name, call, filler));
        expect(bare.error ?? guarded.error, context).toBeUndefined();
        plain ??= numbersOf(bare);
        const found = [bare, guarded].flatMap(numbersOf);
        const gaps = found.map((array, at) => distance(array, plain[at % plain.length]));
        expect(Math.max(...gaps), `${set}, ${context}`).toBeLessThan(1e-9);
      }
    }
  });

  it('refuses an array that is one entry short', () => {
    for (let seed = 0; seed < rounds(3); seed++) {
      const call = draw(drawing(new Random(seed)));
      for (const [at, array] of call.entries()) {
        if (!isArray(array) || array.length === 0 || selfSized.has(array)) continue;
        expect(
          attempt(name, call.with(at, array.slice(0, -1)), -7).error,
          `argument ${at} of ${describeCall(call)}`,
        ).toMatchObject({ name: 'RangeError', code: 'ERR_INVALID_ARGUMENT' });
      }
    }
  });

  it('runs or throws a coded error, whatever the arguments', () => {
    for (let seed = 0; seed < rounds(200); seed++) {
      const random = new Random(seed, 1);
      const call = draw(drawing(random));
      for (let changes = 1 + random.below(2); changes > 0; changes--) {
        const at = random.below(call.length || 1);
        call[at] = spoilt(call[at], random);
      }
      native.useInstructionSet(pick(random, native.instructionSets()));
      const { error } = attempt(name, call, pick(random, [undefined, -7]));
      if (error)
        expect(error.code, `seed ${seed}`).toMatch(/^ERR_(INVALID_ARGUMENT|OUT_OF_MEMORY)$/);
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
