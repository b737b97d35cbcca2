import { afterEach, describe, it } from 'vitest';
import { cp, Tensor, tucker } from '../../lib/index.js';
import { native } from '../../lib/native/addon.js';
import { gram, matrix, matrixLike } from '../../lib/tensor/matrix.js';
import { RowSystems } from '../../lib/tensor/row-systems.js';
import { expectClose, naiveProduct, randomMatrix, randomTensor } from '../support/arrays.js';
import { expectError } from '../support/errors.js';
import { either, forAll, seeds, whole } from '../support/properties.js';
import { punctured, toSparse } from '../support/sparse.js';

const usual = native.instructionSet();
afterEach(() => native.useInstructionSet(usual));

const { data, shape } = punctured(randomTensor([14, 13, 12], false, 1), 0.3, 1, 0);
const counts = toSparse(Tensor.from(data.map(Math.abs), shape));
const few = { maxIterations: 3, missing: 'absent' } as const;
const fits = () => [
  cp(counts, { rank: 11, ...few }).relativeError,
  cp(counts, { rank: 11, nonNegative: true, ...few }).relativeError,
  cp(counts, { rank: 3, loss: 'poisson', maxIterations: 22 }).deviance,
  tucker(counts, { ranks: [9, 3, 2], ...few }).relativeError,
];

describe.each(native.instructionSets())('on %s', (set) => {
  it('solves and multiplies row by row', () => {
    native.useInstructionSet(set);
    const drawn = { rows: whole(1, 19), rank: whole(1, 11), complex: either, seed: seeds };
    forAll(drawn, 15, ({ rows, rank, complex, seed }) => {
      const g = gram(randomMatrix(rank + 5, rank, complex, seed));
      const a = randomMatrix(rows, rank, complex, seed + 1);
      const systems = new RowSystems(rows, rank, complex, seed % 2 === 0);
      systems.setGrams(g);
      const image = naiveProduct(a, 0, g, 1);
      expectClose(systems.gradient(a).data, image.data);
      expectClose(systems.solve(matrixLike(a), image).data, a.data);
    });
  });

  it('fits as on the usual set', () => {
    const expected = fits();
    native.useInstructionSet(set);
    for (const [at, value] of fits().entries()) expectClose([value], [expected[at]], 1e-8);
  });
});

it('gives a singular system its shortest solution', () => {
  const systems = new RowSystems(1, 3, false, true);
  systems.setGrams(matrix(3, 3, false, Float64Array.of(1, 1, 0, 1, 1, 0, 0, 0, 0)));
  systems.sides.data.set([2, 2, 0]);
  expectClose(systems.solve(matrix(1, 3, false)).data, [1, 1, 0], 1e-4);
});

it('refuses a tree or an array that does not hold what it claims', () => {
  const ones = (length) => new Float64Array(length).fill(1);
  const call = ({ starts = [0, 1, 2], values = 2, factor = ones(4), out = 4, depth = 1 }) => {
    const tree = [[2, 2], [2, 2], depth, Int32Array.of(0, 0, 1, 1), Int32Array.from(starts)];
    native.sparseMttkrp(false, ...tree, ones(values), 1, false, null, null, factor, 0, ones(out));
  };
  call({});
  for (const starts of [[], [0, 3], [0, 5, 2], [-1, 2], [0, 0, 2]]) {
    expectError(() => call({ starts }), 'ERR_INVALID_ARGUMENT', /starts/);
  }
  for (const fault of [
    { values: 1 },
    { factor: ones(3) },
    { factor: null },
    { out: 3 },
    { depth: 2 },
  ]) {
    expectError(() => call(fault), 'ERR_INVALID_ARGUMENT', /native kernel/);
  }
});
