import { describe, expect, it } from 'vitest';
import { conservationLaw } from '../../lib/pde/index.js';
import { expectClose } from '../support/arrays.js';
import { solved, tabulate } from '../support/dense.js';
import { expectError } from '../support/errors.js';
import { among, forAll, whole } from '../support/properties.js';

const { PI, sin, cos, abs } = Math;

/** Equations (4.7) and (4.8) of the thesis, stepped in sequence. */
function inSequence(options) {
  const { equation, speed = 1, diffusion = 0, domain = [0, 1], points, steps, endTime } = options;
  const dx = (domain[1] - domain[0]) / points;
  const dt = endTime / steps;
  const divergence = (u, t) => {
    const fluxes = u.map((left, j) => {
      const right = u[(j + 1) % points];
      const a = typeof speed === 'number' ? speed : speed(domain[0] + (j + 1) * dx, t);
      const [f, slope] =
        equation === 'burgers' ? [(v) => (v * v) / 2, abs] : [(v) => a * v, () => abs(a)];
      return (
        (f(left) + f(right)) / 2 -
        ((slope(left) + slope(right)) / 4 + diffusion / dx) * (right - left)
      );
    });
    return fluxes.map((flux, j) => (flux - fluxes.at(j - 1)) / dx);
  };
  const implicitStep = (start, t) => {
    const miss = (u) => divergence(u, t).map((value, j) => u[j] + dt * value - start[j]);
    let u = start;
    for (let round = 0; round < 20 && Math.hypot(...miss(u)) > 1e-14; round++) {
      const base = miss(u);
      const moved = u.map((value, j) => miss(u.with(j, value + 1e-7)));
      const update = solved(
        tabulate(points, points, (i, j) => (moved[j][i] - base[i]) / 1e-7),
        base,
      );
      u = u.map((value, j) => value - update[j]);
    }
    return u;
  };
  const rows = [
    Array.from({ length: points }, (_, j) => options.initial(domain[0] + (j + 0.5) * dx)),
  ];
  for (let i = 0; i < steps; i++) {
    const explicitStep = () =>
      divergence(rows[i], i * dt).map((value, j) => rows[i][j] - dt * value);
    rows.push(options.scheme === 'explicit' ? explicitStep() : implicitStep(rows[i], (i + 1) * dt));
  }
  return rows.flat();
}

const small = { domain: [-1, 1], endTime: 0.9, initial: (x) => 0.3 + 0.7 * sin(PI * x) };
const speeds = among(
  0.8,
  -1,
  (x) => sin(PI * x),
  (x, t) => cos(PI * x - 5 * t),
);
const grids = { points: whole(4, 21), steps: whole(19, 45), diffusion: among(0, 0.004) };
const schemes = among('implicit', 'explicit');
const cycles = among('two-level', 'V', 'F');

function expectSequential(options) {
  const { converged, solution } = conservationLaw(options);
  expect(converged).toBe(true);
  expectClose(solution.data, inSequence(options), 1e-10);
}

describe('conservationLaw equals sequential stepping', () => {
  const coarsenings = among(
    { spatialCoarsening: 'none' },
    { spatialCoarsening: 'uniform' },
    { spatialCoarsening: 'adaptive' },
    { spatialCoarsening: 'adaptive', coarseOperator: 'rediscretized' },
    { spatialCoarsening: 'uniform', scheme: 'explicit' },
    { scheme: 'explicit' },
  );

  it('for advection', () => {
    forAll(
      { ...grids, speed: speeds, cycle: cycles, more: coarsenings },
      70,
      ({ more, ...drawn }) => expectSequential({ ...small, ...drawn, ...more }),
    );
  });

  it("for Burgers' equation, through a shock", () => {
    forAll({ ...grids, cycle: cycles, more: coarsenings }, 40, ({ more, ...drawn }) =>
      expectSequential({ ...small, equation: 'burgers', ...drawn, ...more }),
    );
  });

  it('with waveform relaxation', () => {
    const waveform = among('time-first', 'space-first', 'alone');
    forAll({ ...grids, speed: speeds, scheme: schemes, cycle: cycles, waveform }, 50, (drawn) =>
      expectSequential({ ...small, ...drawn }),
    );
  });
});

describe('conservationLaw', () => {
  it.each(['implicit', 'explicit'])('converges at first order with %s steps', (scheme) => {
    const [coarse, fine] = [64, 128].map((points) => {
      const wave = { speed: -0.5, diffusion: 1e-3, initial: (x) => sin(2 * PI * x), endTime: 0.5 };
      const { x, solution } = conservationLaw({ ...wave, scheme, points, steps: points });
      const exact = (at) => Math.exp(-2e-3 * PI ** 2) * sin(2 * PI * (at + 0.25));
      return Math.max(...x.map((at, j) => abs(solution.get([points, j]) - exact(at))));
    });
    expect(Math.log2(coarse / fine)).toBeCloseTo(1, 1);
  });

  it('moves a shock at the mean of the speeds on its sides, and conserves mass', () => {
    const initial = (x) => (x < 0.5 ? 1 : 0.2);
    const { solution } = conservationLaw({
      equation: 'burgers',
      initial,
      points: 100,
      steps: 80,
      endTime: 0.4,
      scheme: 'explicit',
    });
    const last = solution.data.subarray(80 * 100);
    expect(last.findLastIndex((value) => value > 0.6) + 1).toBe(74);
    expect(last.reduce((a, b) => a + b)).toBeCloseTo(60, 9);
  });

  it('keeps every level for explicit steps while a shock runs into slow cells', () => {
    const initial = (x) => Math.exp(-80 * (x - 0.5) ** 2);
    const options = {
      equation: 'burgers',
      scheme: 'explicit',
      points: 256,
      steps: 512,
      endTime: 1,
    };
    const { converged, warnings } = conservationLaw({ ...options, initial });
    expect([converged, warnings]).toEqual([true, []]);
  });

  it('is exact after one cycle when nothing moves', () => {
    const result = conservationLaw({ ...small, speed: 0, points: 16, steps: 32, init: 'random' });
    expect([result.converged, result.iterations]).toEqual([true, 1]);
  });

  it.each([
    { speed: (x, t) => sin(PI * (x - t)), spatialCoarsening: 'adaptive' },
    { scheme: 'explicit', waveform: 'time-first' },
    { equation: 'burgers', spatialCoarsening: 'adaptive' },
  ])('gives the same bits on any number of threads: %o', (more) => {
    const options = {
      ...small,
      points: 301,
      steps: 200,
      init: 'random',
      maxIterations: 2,
      ...more,
    };
    const [one, three] = [1, 3].map((threads) => conservationLaw({ ...options, threads }).solution);
    expectClose(three.data, one.data, 0);
  });

  it.each([
    ['uniform', 64],
    ['adaptive', 26],
  ])('needs the iterations of Table 6.3 with %s coarsening', (spatialCoarsening, thesis) => {
    const { iterations } = conservationLaw({
      speed: (x) => -(0.1 + 0.9 * cos((PI * (x + 2)) / 4) ** 2),
      initial: (x) => sin((PI * x) / 2),
      ...{ domain: [-2, 2], endTime: 4, points: 128, steps: 128, cycle: 'two-level' },
      ...{ init: 'random', residualNorm: 'absolute', tolerance: 2.5e-11 * 128, spatialCoarsening },
    });
    expect(abs(iterations - thesis)).toBeLessThanOrEqual(3);
  });

  it('reports the blow-up of explicit steps on cells that are not coarsened', () => {
    const options = {
      ...small,
      points: 512,
      steps: 256,
      scheme: 'explicit',
      spatialCoarsening: 'none',
    };
    const { converged, warnings } = conservationLaw(options);
    expect(converged).toBe(false);
    expect(warnings.at(-1)).toMatch(/blew up on coarse level 1/);
  });

  it('refuses bad input', () => {
    const call = (options) => () => conservationLaw({ ...small, points: 20, steps: 9, ...options });
    const explicit = { scheme: 'explicit' };
    expect(call(explicit)().converged).toBe(true);
    expectError(
      call({ ...explicit, speed: 2 }),
      'ERR_INVALID_OPTION',
      /stability limit.*2\.000.*18 steps/,
    );
    expectError(call({ ...explicit, speed: (_, t) => 2 * t }), 'ERR_INVALID_OPTION', /t = 0.8/);
    expectError(call({ ...explicit, speed: 0, diffusion: 0.06 }), 'ERR_INVALID_OPTION', /1\.200/);
    expectError(
      call({ ...explicit, equation: 'burgers', initial: () => -3 }),
      'ERR_INVALID_OPTION',
      /3\.000/,
    );
    expectError(call({ diffusion: -1 }), 'ERR_INVALID_OPTION', /diffusion/);
    expectError(
      call({ speed: (x, t) => Math.sqrt(0.45 - t) + x }),
      'ERR_NON_FINITE',
      /speed.*NaN at x = -0.95, t = 0.5/,
    );
    expectError(call({ initial: Math.log }), 'ERR_NON_FINITE', /initial.*NaN at x = -0.95/);
    expectError(call({ initial: [1, 2] }), 'ERR_SHAPE_MISMATCH', /20 points/);
    expectError(call({ domain: [1, 1] }), 'ERR_INVALID_OPTION', /domain/);
    expectError(call({ equation: 'burgers', speed: 1 }), 'ERR_METHOD_NOT_APPLICABLE', /speed/);
    expectError(
      call({ equation: 'burgers', waveform: 'alone' }),
      'ERR_METHOD_NOT_APPLICABLE',
      /linear/,
    );
    expectError(call({ points: 1e7, steps: 1e7 }), 'ERR_TOO_LARGE', /800 TB/);
  });
});
