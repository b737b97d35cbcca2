import { describe, expect, it } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { singularValues } from '../../lib/linalg/factorizations.js';
import { native } from '../../lib/native/addon.js';
import { STEP } from '../../lib/native/time-step-kernels.js';
import { Grids, uniformGrids } from '../../lib/pde/conservation/grids.js';
import { gridsOfLevels } from '../../lib/pde/conservation/hierarchy.js';
import { SpeedTable } from '../../lib/pde/conservation/speeds.js';
import { advectionLevel, burgersLevel } from '../../lib/pde/conservation/steppers.js';
import { modeAnalysis } from '../../lib/pde/index.js';
import { expectClose, normals } from '../support/arrays.js';
import * as dense from '../support/dense.js';
import { expectError } from '../support/errors.js';
import { among, either, forAll, seeds, whole } from '../support/properties.js';

const { blended, eye, inverted, kronecker, multiplied, tabulate, transposed } = dense;

function someOf(nodes, seed) {
  const random = new Random(seed);
  return nodes.filter((_, j) => j % 4 === 0 || j === nodes.length - 1 || random.uniform() < 0.5);
}
const upTo = (count) => Array.from({ length: count }, (_, j) => j);
const gapOf = (nodes, period, j) => (nodes[j + 1] ?? period) - nodes[j];
const widthsOf = (nodes, period) =>
  nodes.map(
    (_, j) => (gapOf(nodes, period, j) + gapOf(nodes, period, (j || nodes.length) - 1)) / 2,
  );
const massOf = (u, nodes, period) => dense.applied([widthsOf(nodes, period)], u)[0];

function transferred(u, from, to) {
  const out = new Float64Array(to.width);
  const rows = (grids, data) => [0, 1, 1, ...grids.arguments, true, data];
  native.transferRows(...rows(from, Float64Array.from(u)), ...rows(to, out), false);
  return [...out];
}
const transferMatrix = (from, to) =>
  transposed(eye(from.width).map((e) => transferred(e, from, to)));

function stepOf(level, start) {
  const u = new Float64Array(2 * level.width);
  u.set(start);
  level.sweep(STEP, [1, 1, 1], u, null, null);
  return [...u.subarray(level.width)];
}

const wavySpeeds = (period) =>
  new SpeedTable(
    (x) => Math.sin((2 * Math.PI * x) / period),
    period,
    1,
    (node) => node,
    (t) => t,
  );

describe('transfers and coarse steps', () => {
  it('are full weighting and linear interpolation between uniform grids', () => {
    const [fine, coarse] = [1, 2].map((spacing) => uniformGrids(8, spacing));
    expect(transferred([4, 8, 0, 0, 0, 0, 0, 16], fine, coarse)).toEqual([8, 2, 0, 4]);
    expect(transferred([2, 4, 0, 8], coarse, fine)).toEqual([2, 3, 4, 2, 0, 4, 8, 5]);
  });

  it('conserve mass, also when the grid changes with time', () => {
    const cases = {
      period: whole(9, 40),
      seed: seeds,
      implicit: either,
      linear: either,
      galerkin: either,
    };
    forAll(cases, 80, ({ period, seed, implicit, linear, galerkin }) => {
      const [from, to] = [seed, seed + 1].map((each) => someOf(upTo(period), each));
      const u = normals(from.length, seed);
      const moved = transferred(u, Grids.steady(period, from), Grids.steady(period, to));
      expect(massOf(moved, to, period)).toBeCloseTo(massOf(u, from, period), 11);

      const grids = Grids.of(
        period,
        [from, to].map((nodes) => Int32Array.from(nodes)),
      );
      const parent =
        implicit && galerkin ? { grids: uniformGrids(period, 1), factor: 1 } : undefined;
      const discretisation = { implicit, steps: 1, span: 1, size: [0.3, 0.1], grids, parent };
      const speeds = new SpeedTable(
        (x, t) => Math.cos(x + t),
        period,
        1,
        (node) => node,
        (t) => t,
      );
      const level = linear
        ? advectionLevel(discretisation, speeds).level
        : burgersLevel(discretisation);
      expect(massOf(stepOf(level, u), to, period)).toBeCloseTo(massOf(u, from, period), 10);
    });
  });

  it('make the Galerkin step (R·Φ⁻¹·P)⁻¹·R·P on any nested grids, with every instruction set', () => {
    const original = native.instructionSet();
    const cases = { period: whole(24, 70), seed: seeds, set: among(...native.instructionSets()) };
    try {
      forAll(cases, 25, ({ period, seed, set }) => {
        native.useInstructionSet(set);
        const nodes = someOf(upTo(period), seed);
        const [fine, coarse] = [nodes, someOf(nodes, seed + 1)].map((each) =>
          Grids.steady(period, each),
        );
        const stepMatrix = (grids, parent) => {
          const discretisation = {
            implicit: true,
            steps: 1,
            span: 1,
            size: [7, 0.2],
            grids,
            parent,
          };
          const { level } = advectionLevel(discretisation, wavySpeeds(period));
          return transposed(eye(grids.width).map((e) => stepOf(level, e)));
        };
        const [r, p] = [transferMatrix(fine, coarse), transferMatrix(coarse, fine)];
        const expected = multiplied(inverted(multiplied(r, inverted(stepMatrix(fine)), p)), r, p);
        expectClose(stepMatrix(coarse, { grids: fine, factor: 2 }).flat(), expected.flat(), 1e-11);
      });
    } finally {
      native.useInstructionSet(original);
    }
  });

  it('are refused by the addon when grids or arrays are too small', () => {
    const row = new Float64Array(4);
    const rows = (table, data = row, first = 0) => [
      first,
      1,
      1,
      4,
      4,
      Int32Array.from(table),
      false,
      data,
    ];
    const good = [4, 0, 1, 2, 3];
    for (const bad of [
      rows([5, 0, 1, 2, 3]),
      rows([4, 0]),
      rows(good, row.subarray(1)),
      rows(good, row, 1),
    ]) {
      expectError(
        () => native.transferRows(...rows(good), ...bad, false),
        'ERR_INVALID_ARGUMENT',
        /must be/,
      );
    }
    const grid = [4, 4, Int32Array.of(4, 0, 1, 9, 3)];
    const prepare = () =>
      native.prepareAdvection(
        1,
        ...grid,
        0,
        4,
        grid[2],
        1,
        0,
        1,
        new Float64Array(8),
        new Float64Array(12),
        null,
        null,
      );
    expectError(prepare, 'ERR_INVALID_ARGUMENT', /ascend/);
  });
});

it.each([
  ['A3', (x) => -(0.1 + 0.9 * Math.cos((Math.PI * (x + 2)) / 4) ** 2), 128],
  ['A4', (x, t) => -(Math.sin(Math.PI * (x - t)) ** 2), 128],
  ['A5', (x, t) => -Math.sin(2.5 * Math.PI * t) * Math.sin(Math.PI * x), 101],
])('keeps explicit steps of case %s stable on every adaptive level', (_, speed, points) => {
  const steps = 2 * points;
  const speeds = new SpeedTable(
    speed,
    points,
    steps,
    (j) => (4 * (j + 0.5)) / points - 2,
    (i) => (4 * i) / steps,
  );
  const law = { implicit: false, points, steps, ratio: 0.5, viscosity: 0, speeds };
  const levels = gridsOfLevels(law, { maxLevels: Infinity, space: 'adaptive' });
  expect(levels[2].width).toBeGreaterThan(points / 4);
  let largest = 0;
  for (const [level, grids] of levels.entries()) {
    for (let time = 0; time * 2 ** level <= steps; time++) {
      const nodes = [...grids.nodesAt(time)];
      for (const [j, node] of nodes.entries()) {
        const gap = gapOf(nodes, points, j);
        const courant = (speeds.at(time * 2 ** level)[2 * node + gap] * 0.5 * 2 ** level) / gap;
        largest = Math.max(largest, Math.abs(courant));
      }
    }
  }
  expect(largest).toBeGreaterThan(0.5);
  expect(largest).toBeLessThan(1);
});

it('bounds two-level cycles by the norm of their dense error propagator', () => {
  const [points, times, dx, dt] = [6, 8, 0.3, 0.2];
  const cases = {
    speed: among(1, -0.4, 0),
    diffusion: among(0.02, 0.3),
    spatialCoarsening: among('none', 'uniform'),
    coarseOperator: among('galerkin', 'rediscretized'),
    relaxation: among('F', 'FCF'),
    cycles: whole(1, 2),
  };
  forAll(cases, 24, (drawn) => {
    const { speed, diffusion } = drawn;
    const backwardEuler = (size, length, spacing) => {
      const toward = (shift) =>
        tabulate(size, size, (i, j) => Number(i === j) - Number((i + shift + size) % size === j));
      const weight = (sign) =>
        (length / spacing) * (Math.max(sign * speed, 0) + diffusion / spacing);
      return blended(1, eye(size), 1, blended(weight(1), toward(-1), weight(-1), toward(1)));
    };
    const system = (step, count) =>
      blended(
        1,
        eye(count * step.length),
        -1,
        kronecker(
          tabulate(count, count, (i, j) => Number(i === j + 1)),
          step,
        ),
      );
    const step = inverted(backwardEuler(points, dt, dx));
    const a = system(step, times);
    const all = eye(a.length);
    const relax = (parity) =>
      blended(
        1,
        all,
        -1,
        a.map((row, i) => row.map((x) => (Math.floor(i / points) % 2 === parity ? x : 0))),
      );
    const inject = kronecker(
      tabulate(times / 2, times, (i, j) => Number(j === 2 * i)),
      eye(points),
    );

    const coarsens = drawn.spatialCoarsening === 'uniform';
    const [fine, coarse] = [1, coarsens ? 2 : 1].map((spacing) => uniformGrids(points, spacing));
    const [r, p] = [transferMatrix(fine, coarse), transferMatrix(coarse, fine)];
    const coarseStep =
      drawn.coarseOperator === 'galerkin'
        ? multiplied(inverted(multiplied(r, backwardEuler(points, 2 * dt, dx), p)), r, p)
        : inverted(backwardEuler(coarse.width, 2 * dt, coarsens ? 2 * dx : dx));
    const overTime = (block) => kronecker(eye(times / 2), block);
    const solve = multiplied(overTime(p), inverted(system(coarseStep, times / 2)), overTime(r));
    const correct = blended(1, all, -1, multiplied(relax(1), transposed(inject), solve, inject, a));
    const cycle = multiplied(
      correct,
      relax(1),
      ...(drawn.relaxation === 'F' ? [] : [relax(0), relax(1)]),
    );
    const [expected] = singularValues(dense.packed(multiplied(...Array(drawn.cycles).fill(cycle))));
    expect(modeAnalysis({ ...drawn, points, times, spacing: dx, timeStep: dt }).bound).toBeCloseTo(
      expected,
      11,
    );
  });
});
