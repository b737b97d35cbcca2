import { describe, expect, it } from 'vitest';
import { Tensor } from '../../lib/index.js';
import { mgrit } from '../../lib/pde/index.js';
import { distance, expectClose } from '../support/arrays.js';
import { expectError } from '../support/errors.js';
import { among, forAll, seeds, whole } from '../support/properties.js';

function inSequence({ initial, steps, startTime = 0, endTime, step }) {
  const rows = [Float64Array.from(initial)];
  const timeAt = (i) => startTime + ((endTime - startTime) * i) / steps;
  for (let i = 1; i <= steps; i++) {
    rows.push(new Float64Array(initial.length));
    step(rows[i - 1].slice(), timeAt(i - 1), timeAt(i), rows[i], 0);
  }
  return rows.flatMap((row) => [...row]);
}

/** A forced, damped pendulum with a semi-implicit step: nonlinear, and dependent on time. */
const pendulum = {
  initial: [1, 0],
  endTime: 3,
  step(u, tStart, tEnd, out) {
    const dt = tEnd - tStart;
    out[1] = (u[1] + dt * (Math.cos(tEnd) - Math.sin(u[0]))) / (1 + dt);
    out[0] = u[0] + dt * out[1];
  },
};

/** Forward Euler on the heat equation, stable while dt ≤ `limit`. */
const explicitHeat = (limit) => ({
  initial: Array.from({ length: 16 }, (_, j) => Number(j === 5)),
  steps: 512,
  endTime: 512,
  step(u, tStart, tEnd, out) {
    const ratio = (0.5 * (tEnd - tStart)) / limit;
    for (let j = 1; j < 15; j++) out[j] = u[j] + ratio * (u[j - 1] - 2 * u[j] + u[j + 1]);
  },
});

describe('mgrit', () => {
  it('equals sequential stepping for any step count, cycle, relaxation and guess', () => {
    const cases = {
      steps: whole(1, 70),
      coarsening: whole(2, 5),
      cycle: among('two-level', 'V', 'F'),
      relaxation: among('F', 'FCF'),
      init: among('constant', 'zero', 'random'),
      startTime: among(0, -1, 2.5),
      seed: seeds,
    };
    forAll(cases, 150, (drawn) => {
      const result = mgrit({ ...pendulum, ...drawn });
      expect(result.converged).toBe(true);
      expect(result.solution.shape).toEqual([drawn.steps + 1, 2]);
      expectClose(result.solution.data, inSequence({ ...pendulum, ...drawn }), 1e-10);
    });
  });

  it('leaves no residual at F-points, and reports the true one', () => {
    const steps = 41;
    const { solution, residual, stopReason } = mgrit({ ...pendulum, steps, maxIterations: 1 });
    const misses = Array.from({ length: steps }, (_, i) => {
      const out = [0, 0];
      pendulum.step(solution.data.subarray(2 * i), (3 * i) / steps, (3 * (i + 1)) / steps, out);
      return Math.hypot(out[0] - solution.get([i + 1, 0]), out[1] - solution.get([i + 1, 1]));
    });
    expect(stopReason).toBe('max-iterations');
    expect(Math.max(...misses.filter((_, i) => i % 2 === 0))).toBe(0);
    expect(residual).toBeGreaterThan(1e-6);
    expect(Math.hypot(...misses) / solution.norm() / residual).toBeCloseTo(1, 8);
  });

  it('is exact after one two-level cycle whose coarse step is two fine ones', () => {
    const step = (u, tStart, tEnd, out, level) => {
      if (level === 0) return pendulum.step(u, tStart, tEnd, out);
      pendulum.step(u, tStart, (tStart + tEnd) / 2, out);
      pendulum.step(out.slice(), (tStart + tEnd) / 2, tEnd, out);
    };
    const options = { ...pendulum, steps: 64, step };
    const result = mgrit({ ...options, cycle: 'two-level', relaxation: 'F', init: 'random' });
    expect(result.iterations).toBe(1);
    expectClose(result.solution.data, inSequence(options), 1e-14);
  });

  it('steps in sequence with one level, and starts from a given guess', () => {
    const options = { ...pendulum, steps: 50 };
    const { solution, levels } = mgrit({ ...options, maxLevels: 1 });
    expect([levels, distance(solution.data, inSequence(options))]).toEqual([1, 0]);
    expect(mgrit({ ...options, init: solution }).iterations).toBe(1);
  });

  it.each([1e-150, 1e150])('does not depend on a scale of %s', (scale) => {
    const decay = { steps: 64, endTime: 2, step: (u, a, b, out) => out.set([u[0] / (1 + b - a)]) };
    const [plain, scaled] = [1, scale].map((value) => mgrit({ ...decay, initial: [value] }));
    expect(scaled.iterations).toBe(plain.iterations);
    expectClose(
      scaled.solution.data.map((value) => value / scale),
      plain.solution.data,
    );
  });

  it('protects its iterate from a stepper that overwrites its input', () => {
    const step = (u, ...rest) => {
      pendulum.step(u, ...rest);
      u.fill(Number.NaN);
    };
    const options = { ...pendulum, steps: 20, step };
    expectClose(mgrit(options).solution.data, inSequence(options), 1e-10);
  });

  it('stops when asked', () => {
    const result = mgrit({ ...pendulum, steps: 64, onProgress: ({ iteration }) => iteration < 2 });
    expect([result.stopReason, result.iterations]).toEqual(['stopped', 2]);
    expect(mgrit({ ...pendulum, steps: 8, tolerance: 0, maxIterations: 9 }).iterations).toBe(9);
  });
});

describe('an unstable coarse step', () => {
  it('is reported with its level, and leaves a finite iterate', () => {
    const result = mgrit(explicitHeat(1.1));
    expect([result.converged, result.stopReason]).toEqual([false, 'stalled']);
    expect(result.warnings.at(-1)).toMatch(/blew up on coarse level 1, which has 256 steps/);
    expect(Number.isFinite(result.solution.norm() + result.residual)).toBe(true);
  });

  it('costs only the unstable levels, unless their number was given', () => {
    const options = explicitHeat(5);
    const result = mgrit(options);
    expect([result.converged, result.levels]).toEqual([true, 3]);
    expect(result.warnings.at(-1)).toMatch(/blew up on coarse level 3.*3 levels/);
    expectClose(result.solution.data, inSequence(options), 1e-10);
    expect(mgrit({ ...options, maxLevels: 6 }).stopReason).toBe('stalled');
  });

  it('is blamed when the iterations run out first', () => {
    // Forward Euler on a damped rotation, which only the longer step amplifies.
    const step = (u, tStart, tEnd, out) => {
      const [damping, angle] = [0.005, 0.1].map((rate) => rate * (tEnd - tStart));
      out.set([(1 - damping) * u[0] - angle * u[1], (1 - damping) * u[1] + angle * u[0]]);
    };
    const options = { initial: [1, 0], steps: 4000, endTime: 4000, step, cycle: 'two-level' };
    const { stopReason, warnings } = mgrit({ ...options, maxIterations: 2 });
    expect(stopReason).toBe('max-iterations');
    expect(warnings[0]).toMatch(/blew up by a factor of .* on coarse level 1/);
  });

  it('is not suspected of growth that is real', () => {
    const step = (u, tStart, tEnd, out) => out.set([u[0] * (1 + 30 * (tEnd - tStart))]);
    const { solution, warnings } = mgrit({ initial: [1], steps: 300, endTime: 1, step });
    expect(warnings).toEqual([]);
    expect(solution.get([300, 0]) / 1.1 ** 300).toBeCloseTo(1, 9);
  });
});

it('refuses bad input to mgrit', () => {
  const call = (options) => () => mgrit({ ...pendulum, steps: 6, ...options });
  const failing = (u, _, tEnd, out) => out.set([u[0], tEnd > 1.2 ? Number.NaN : 0]);
  expectError(call({ step: failing }), 'ERR_NON_FINITE', /step gave NaN in out\[1\].*t = 1 to 1.5/);
  expectError(call({ step: (u) => u.map((x) => x + 1) }), 'ERR_INVALID_OPTION', /fourth argument/);
  expectError(call({ step: async () => {} }), 'ERR_INVALID_OPTION', /synchronous/);
  expectError(call({ initial: [1, Number.NaN] }), 'ERR_INVALID_OPTION', /initial\[1\]/);
  expectError(call({ steps: 0 }), 'ERR_INVALID_OPTION', /steps/);
  expectError(call({ endTime: 0 }), 'ERR_INVALID_OPTION', /endTime must be after/);
  expectError(call({ init: Tensor.zeros([6, 2]) }), 'ERR_SHAPE_MISMATCH', /7×2/);
  expectError(call({ cycles: 'V' }), 'ERR_UNKNOWN_OPTION', /cycle/);
  expectError(call({ steps: 1e13 }), 'ERR_TOO_LARGE', /needs .* of memory/);
});
