import { afterEach, describe, expect, it } from 'vitest';
import { FitMonitor } from '../../lib/core/fit-monitor.js';
import { watchInterruptFlag } from '../../lib/core/interrupt.js';
import { Random } from '../../lib/core/random.js';
import { cp, info, setThreads, Tensor } from '../../lib/index.js';
import { expectError } from '../support/errors.js';

describe('random numbers', () => {
  it('have the moments of their distributions', () => {
    const mean = (values, power) =>
      values.reduce((total, value) => total + value ** power, 0) / values.length;
    const uniform = new Random(1).fillUniform(new Float64Array(2e5));
    const normal = new Random(1).fillNormal(new Float64Array(2e5));
    expect([mean(uniform, 1), mean(uniform, 2)]).toEqual([
      expect.closeTo(1 / 2, 2),
      expect.closeTo(1 / 3, 2),
    ]);
    expect([1, 2, 4].map((power) => mean(normal, power))).toEqual(
      [0, 1, 3].map((moment) => expect.closeTo(moment, 1)),
    );
  });

  it('differ for every seed and stream', () => {
    const firsts = [
      [0, 0],
      [1, 0],
      [0, 1],
      [2 ** 32, 0],
      [0, -1],
    ].map(([seed, stream]) => new Random(seed, stream).uniform());
    expect(new Set(firsts).size).toBe(5);
  });
});

describe('the monitor', () => {
  afterEach(() => watchInterruptFlag(undefined));
  const monitorWith = (limits) => new FitMonitor({ tolerance: 1e-6, maxIterations: 9, ...limits });

  it('needs two quiet accepted steps in a row', () => {
    const monitor = monitorWith();
    expect([0.5, 0.5, 0.4, 0.4].map((error) => monitor.step(error))).toEqual([
      true,
      true,
      true,
      true,
    ]);
    expect(monitor.pass()).toBe(true);
    expect(monitor.step(0.4)).toBe(false);
    expect(monitor.summary()).toMatchObject({ converged: true, iterations: 6 });
  });

  it('converges at rounding level, except at tolerance 0', () => {
    expect(monitorWith().step(1e-16)).toBe(false);
    expect(monitorWith({ tolerance: 0 }).step(0)).toBe(true);
  });

  it('hears the interrupt flag, and does not resume after it', () => {
    watchInterruptFlag(Int32Array.of(1));
    const monitor = monitorWith();
    monitor.step(0.5);
    expect(monitor.resume()).toBe(false);
    expect(monitor.stopReason).toBe('interrupted');
  });
});

it('uses a thread count for one call only, even if the call throws', () => {
  const original = info().threads;
  setThreads(3);
  const onProgress = () => {
    throw new Error(`threads: ${info().threads}`);
  };
  expect(() =>
    cp(
      Tensor.from([
        [1, 2],
        [3, 4],
      ]),
      { rank: 1, threads: 2, onProgress },
    ),
  ).toThrow('threads: 2');
  expect(info().threads).toBe(3);
  setThreads(original);
  expectError(() => setThreads(0), 'ERR_INVALID_OPTION', /from 1 to 1024/);
});
