import { readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { pooledCut, spectrumOf } from '../../lib/dmrg/blocks/bases.js';
import { blockMatrix, blockOf } from '../../lib/dmrg/blocks/block-matrix.js';
import { Plan, SCRATCH } from '../../lib/dmrg/blocks/plan.js';
import {
  FusedSpace,
  firstBond,
  packCharge,
  Space,
  unpackCharge,
} from '../../lib/dmrg/blocks/space.js';
import { Workspace } from '../../lib/dmrg/blocks/workspace.js';
import { bonds, dmrg, hamiltonian, models } from '../../lib/dmrg/index.js';
import { Symmetry } from '../../lib/dmrg/model/symmetry.js';
import { BlockStack } from '../../lib/dmrg/sweep/block-stack.js';
import { densityMatrix } from '../../lib/dmrg/sweep/density.js';
import { effectiveDiagonal } from '../../lib/dmrg/sweep/effective.js';
import { emptyEnvironment, extend } from '../../lib/dmrg/sweep/environment.js';
import { CONTRACTIONS, effectiveHamiltonian } from '../../lib/dmrg/sweep/local-solve.js';
import { enlarge } from '../../lib/dmrg/sweep/realize.js';
import {
  END_CHANNELS,
  squaredChannels,
  squaredTransfers,
  transfersOf,
} from '../../lib/dmrg/sweep/transfer.js';
import { hermitianEigen, singularValues } from '../../lib/linalg/factorizations.js';
import { native } from '../../lib/native/addon.js';
import { EIGENVECTORS, SINGULAR_VECTORS } from '../../lib/native/block-kernels.js';
import { withThreads } from '../../lib/native/threads.js';
import { matrix, multiply, PLAIN, setBlock } from '../../lib/tensor/matrix.js';
import { expectClose, naiveProduct, normals, randomMatrix } from '../support/arrays.js';
import { expectError } from '../support/errors.js';
import { scratchFolder } from '../support/folders.js';
import { either, forAll, seeds, whole } from '../support/properties.js';
import { denseOperator, KINDS, randomTerms } from './dense.js';

it('packs any number of charges so that they add', () => {
  const [a, b] = [
    [3, -7, 0, 1e8, -1],
    [-5, 2, 0, 1e8, -1],
  ];
  expect(unpackCharge(packCharge(a) + packCharge(b), 5)).toEqual([-2, -5, 0, 2e8, -2]);
});

describe('a plan', () => {
  it('multiplies and adds blocks under every transposition', () => {
    const sizes = { m: whole(1, 20), n: whole(1, 40), k: whole(1, 150) };
    forAll(
      { ...sizes, opA: whole(0, 3), opB: whole(0, 3), complex: either, spare: either, seed: seeds },
      40,
      (drawn) => {
        const { m, n, k, opA, opB, complex, spare, seed } = drawn;
        const a = randomMatrix(...(opA & 1 ? [k, m] : [m, k]), complex, seed);
        const b = randomMatrix(...(opB & 1 ? [n, k] : [k, n]), complex, seed + 1);
        const roomy = new Float64Array(b.data.length + (spare ? 16 : 0)).fill(Number.NaN);
        roomy.set(b.data);
        const c = matrix(m, n, complex);
        const plan = new Plan(complex);
        const [aAt, bAt, cAt] = [a.data, roomy, c.data].map((array) => plan.bind(array));
        plan.beginTask();
        plan.needScratch(m * k);
        plan.add(m, k, 2, 0, aAt, a.columns, opA, SCRATCH, k, false);
        plan.multiply(m, n, k, SCRATCH, k, PLAIN, bAt, b.columns, opB, cAt, n, false);
        plan.multiply(m, n, k, aAt, a.columns, opA, bAt, b.columns, opB, cAt, n, true);
        plan.run();
        expectClose(
          c.data.map((x) => x / 3),
          naiveProduct(a, opA, b, opB).data,
        );
      },
    );
  });

  it('is refused if a block leaves its array', () => {
    const run = (rows, offset, step) => {
      const plan = new Plan(false);
      const at = plan.bind(new Float64Array(12));
      plan.beginTask();
      plan.clear(rows, 4, at + offset, step);
      plan.run();
    };
    run(3, 0, 4);
    for (const bad of [
      [4, 0, 4],
      [3, 1, 4],
      [3, 0, 5],
      [3, 0, -4],
      [3, -1, 4],
      [3, 2 ** 40, 4],
      [3, Number.NaN, 4],
      [2 ** 35, 0, 2 ** 35],
    ]) {
      expectError(() => run(...bad), 'ERR_INVALID_ARGUMENT', /outside its arrays/);
    }
    const four = () => new Float64Array(4);
    const factorize = () =>
      native.columnBases(
        false,
        EIGENVECTORS,
        1,
        0,
        Float64Array.of(2, 2, 1, 0, 0),
        four(),
        four(),
        four(),
      );
    expectError(factorize, 'ERR_INVALID_ARGUMENT', /outside its arrays/);
    const sparse = (column) => [Int32Array.of(0, 1), Int32Array.of(column)];
    const sandwich = () =>
      native.sparseSandwich(
        false,
        1,
        1,
        1,
        false,
        ...sparse(0),
        four(),
        ...sparse(1),
        four(),
        ...sparse(0),
        four(),
        four(),
      );
    expectError(sandwich, 'ERR_INVALID_ARGUMENT', /column inside/);
  });

  it('gives the same bits on any number of threads', () => {
    const h = models.heisenberg(bonds.ladder(7));
    const run = (threads) =>
      dmrg(h, { maxBond: 40, maxIterations: 1, threads }).state.toDense().data;
    expect(run(3)).toEqual(run(1));
  });
});

it('pools the singular values of all sectors as a dense SVD does', () => {
  const work = new Workspace(true);
  const a = blockMatrix(
    work,
    new Space([
      [0n, 5],
      [1n, 2],
      [4n, 3],
    ]),
    new Space([
      [0n, 3],
      [1n, 6],
      [2n, 2],
    ]),
  );
  a.data.set(normals(a.data.length, 1));
  const dense = setBlock(
    setBlock(matrix(10, 11, true), 0, 0, blockOf(a, 0, true)),
    5,
    3,
    blockOf(a, 1, true),
  );
  const exact = [...singularValues(dense)].slice(0, 5).map((s) => s * s);
  const { weights } = spectrumOf(work, a, SINGULAR_VECTORS);
  expectClose(
    weights.flatMap((values) => [...values]).sort((x, y) => y - x),
    exact,
  );
  const { counts, discarded } = pooledCut(weights, { maxBond: 3, cutoff: 0, minSingularValue: 0 });
  expect(counts[0] + counts[1]).toBe(3);
  expect(discarded).toBeCloseTo((exact[3] + exact[4]) / exact.reduce((x, y) => x + y), 13);
});

it.each([false, true])(
  'finds eigenvectors of graded, repeated and zero eigenvalues (complex %s)',
  (complex) => {
    forAll(
      { size: whole(1, 90), rank: whole(0, 90), decay: whole(0, 3), seed: seeds },
      30,
      ({ size, rank, decay, seed }) => {
        const work = new Workspace(complex);
        const space = new Space([[0n, size]]);
        const rotation = hermitianEigen(randomMatrix(size, size, complex, seed)).vectors;
        const exact = Array.from({ length: size }, (_, i) =>
          i < rank ? Math.exp(-0.3 * decay * Math.floor(i / 3)) : 0,
        );
        const scaled = (vectors, values) =>
          matrix(
            size,
            size,
            complex,
            vectors.data.map((x, at) => x * values[(at >> Number(complex)) % size]),
          );
        const a = blockMatrix(work, space, space);
        multiply(scaled(rotation, exact), PLAIN, rotation, 3, blockOf(a, 0, complex));
        const { basis, weights } = spectrumOf(work, a, EIGENVECTORS);
        const vectors = blockOf(basis, 0, complex);
        expectClose(weights[0], exact, 1e-14);
        expectClose(multiply(scaled(vectors, weights[0]), PLAIN, vectors, 3).data, a.data, 1e-13);
        expectClose(
          singularValues(vectors),
          exact.map(() => 1),
          1e-14,
        );
      },
    );
  },
);

describe.each([false, true])(
  'the local problem of four sites in full bases (complex %s)',
  (complex) => {
    const { lattice, sector } = KINDS.boson;
    const terms = randomTerms(KINDS.boson, { seed: 2, count: 25, complex, conserving: true });
    const h = hamiltonian(lattice, terms);
    const symmetry = new Symmetry(lattice, new Map(Object.entries(sector)));
    const transfers = transfersOf(h, symmetry);
    const work = new Workspace(complex);
    const parts = complex ? 2 : 1;

    // Each side holds its end site in that site's own basis, and is joined with the next site.
    const [left, right] = [firstBond(), new Space([[symmetry.total, 1]])].map((end, side) => {
      const steps = symmetry.steps[0].map((step) => (side ? -step : step));
      const first = new FusedSpace(end, steps);
      const core = blockMatrix(work, first, first);
      core.data.set(core.data.map((_, at) => Number(at % parts === 0)));
      const environment = extend(
        work,
        emptyEnvironment(work, end, END_CHANNELS[side]),
        core,
        transfers[side][side ? 3 : 0],
      );
      const space = new FusedSpace(first, steps);
      return {
        end,
        core,
        space,
        operator: enlarge(work, environment, space, transfers[side][side ? 2 : 1]),
      };
    });
    const x = blockMatrix(work, left.space, right.space);
    new Random(1).fillNormal(x.data);
    const problem = { near: left.operator, far: right.operator, layout: x.layout };
    const basis = [];
    for (let code = 0; code < 81; code++) {
      const [a, b, c, d] = [...code.toString(3).padStart(4, '0')].map(Number);
      if (a + b + c + d !== sector.N) continue;
      const block = left.space.sectorOf(b, a);
      const row = left.space.offsetOf(b, a) * x.layout.widths[block];
      basis[x.layout.offsets[block] + row + right.space.offsetOf(c, d)] = [a, b, c, d];
    }
    const full = denseOperator(lattice, terms, basis).data;
    const dense = matrix(
      basis.length,
      basis.length,
      complex,
      full.filter((_, at) => complex || at % 2 === 0).map((value) => value * h.scale),
    );
    const image = multiply(dense, PLAIN, matrix(basis.length, 1, complex, x.data), PLAIN).data;

    it.each(CONTRACTIONS)('equals the dense product under %s', (scheme) => {
      const y = work.take(x.layout.size);
      withThreads(2, () => effectiveHamiltonian(work, problem, scheme)(x.data, y));
      expectClose(y, image);
    });

    it('has the dense diagonal', () => {
      const expected = basis.flatMap((_, i) => [
        ...dense.data.subarray(i * (basis.length + 1) * parts).subarray(0, parts),
      ]);
      expectClose(effectiveDiagonal(work, problem), expected);
    });

    it('expands by the density matrix of the exact residual', () => {
      const squared = squaredTransfers(transfers[1], 1);
      const whole = blockMatrix(work, right.space, right.space);
      whole.data.fill(0);
      right.space.sizes.forEach((size, block) => {
        for (let i = 0; i < size; i++)
          blockOf(whole, block, complex).data[i * (size + 1) * parts] = 1;
      });
      const end = emptyEnvironment(work, right.end, squaredChannels(END_CHANNELS[1]));
      const squares = extend(work, extend(work, end, right.core, squared[3]), whole, squared[2]);
      const residual = { squares, energy: 0.7, farIdentity: END_CHANNELS[1].identity };
      const density = densityMatrix(
        work,
        x,
        { near: left.operator, weight: 0.5, residual },
        () => true,
        false,
      );
      const z = { layout: x.layout, data: image.map((value, at) => value - 0.7 * x.data[at]) };
      for (let block = 0; block < left.space.count; block++) {
        const [ofX, ofZ] = [x, z].map((y) =>
          multiply(blockOf(y, block, complex), PLAIN, blockOf(y, block, complex), 3),
        );
        const expected = { ...ofX, data: ofX.data.map((value, at) => value + 0.5 * ofZ.data[at]) };
        expectClose(
          hermitianEigen(blockOf(density, block, complex)).values,
          hermitianEigen(expected).values,
        );
      }
    });
  },
);

describe('environments that wait in a file', () => {
  const pathOf = scratchFolder();
  it.each([
    ['', true],
    ['absent', false],
  ])('come back unchanged from the folder "%s"', (name, spills) => {
    const work = new Workspace(false);
    const stack = new BlockStack(work, pathOf(name), 100);
    const push = (size) => {
      const data = work.take(size);
      data.set(normals(size, size));
      stack.push({ environment: { data }, overlaps: [] });
    };
    for (const size of [0, 30, 50, 20]) push(size);
    expect(stack.blocks[1].environment.data.length).toBe(spills ? 0 : 30);
    expect(readdirSync(pathOf(''))).toEqual([]);
    stack.pop();
    stack.pop();
    for (const size of [70, 10]) push(size);
    for (const size of [70, 30, 0]) {
      stack.pop();
      expect(stack.top.environment.data).toEqual(normals(size, size));
    }
    stack.close();
  });
});
