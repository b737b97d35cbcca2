import { afterEach, describe, expect, it } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { native } from '../../lib/native/addon.js';
import { withThreads } from '../../lib/native/threads.js';
import { dataOf } from '../../lib/tensor/data-of.js';
import { ADJOINT, gram, identity, matrix, multiply, PLAIN } from '../../lib/tensor/matrix.js';
import { ModeChain } from '../../lib/tensor/mode-chain.js';
import { SparseTensor } from '../../lib/tensor/sparse-tensor.js';
import { conjugate } from '../../lib/tensor/vectors.js';
import {
  expectClose,
  naiveCp,
  naiveMttkrp,
  randomFactors,
  randomMatrix,
  randomTensor,
} from '../support/arrays.js';
import { expectError } from '../support/errors.js';
import { among, either, forAll, seeds, shapes, whole } from '../support/properties.js';
import { punctured, toSparse } from '../support/sparse.js';

const sets = native.instructionSets();
const usual = native.instructionSet();
afterEach(() => native.useInstructionSet(usual));

const cases = {
  shape: shapes(2, 5, 6),
  complex: either,
  absent: among(0, 0.5, 0.95),
  set: among(...sets),
  seed: seeds,
};

function both({ shape, complex, absent, set = usual, seed }) {
  native.useInstructionSet(set);
  const x = punctured(randomTensor(shape, complex, seed), absent, seed, 0);
  return { x, dense: dataOf(x, 'test'), sparse: dataOf(toSparse(x), 'test') };
}

const basesFor = ({ shape, complex, seed }, skipped) =>
  shape.map((size, mode) =>
    (skipped >> mode) & 1
      ? undefined
      : randomMatrix(size, 1 + ((seed >> mode) % size), complex, seed),
  );

describe('sparse data agree with dense data', () => {
  it('in the MTTKRP and the CP residual', () => {
    forAll({ ...cases, rank: among(1, 3, 5, 9, 17, 35) }, 60, (drawn) => {
      const { shape, complex, rank, seed } = drawn;
      const { x, dense, sparse } = both(drawn);
      const factors = randomFactors(shape, rank, complex, seed);
      const mode = seed % shape.length;
      const out = sparse.mttkrp().compute(mode, factors, matrix(shape[mode], rank, complex));
      const expected = naiveMttkrp(x, factors, mode).data.map((value) => value * sparse.scale);
      expectClose(out.data, expected);
      expectClose([sparse.cpResidual(factors)], [dense.cpResidual(factors)]);
    });
  });

  it('in projections and the Tucker residual', () => {
    forAll({ ...cases, skipped: whole(0, 31) }, 100, (drawn) => {
      const { dense, sparse } = both(drawn);
      const bases = basesFor(drawn, drawn.seed % 3 === 0 ? 0 : drawn.skipped);
      const core = dense.project(bases);
      expect(sparse.project(bases).shape).toEqual(core.shape);
      expectClose(sparse.project(bases).data, core.data);
      const residuals = [sparse, dense].map((data) => data.tuckerResidual(core, bases));
      expect(Math.abs(residuals[0] - residuals[1])).toBeLessThan(1e-12 * (1 + residuals[1]));
      const mode = drawn.seed % bases.length;
      const basis = basesFor(drawn, 0)[mode];
      const one = dense.project(bases.map((_, k) => (k === mode ? basis : undefined)));
      expectClose(sparse.projectFibres(mode, basis).toDense().data, one.data);
    });
  });

  it('in what an unfolding says of its rows', () => {
    forAll(cases, 80, (drawn) => {
      const { dense, sparse } = both(drawn);
      const [a, b] = [sparse, dense].map((data) => data.unfolding(drawn.seed % drawn.shape.length));
      const outer = (u) => u.sumColumns(u.sumRows(identity(u.rows, u.complex)));
      expectClose(outer(a).data, outer(b).data);
      expectClose(gram(a.triangle()).data, a.gram().data);
      const adjoint = a.sumRows(identity(a.rows, a.complex));
      if (a.complex) conjugate(adjoint.data);
      const small = a.rows <= a.columns ? outer(b) : multiply(adjoint, PLAIN, adjoint, ADJOINT);
      expectClose(a.gram().data, small.data);
      expect(a.sample(3, new Random(1)).columns).toBe(a.rows);
    });
  });

  it.each([0.3, 0.99])('on three threads, with a share of %f absent', (absent) => {
    const drawn = { shape: absent > 0.5 ? [3, 600, 500] : [40, 50, 30], complex: false, absent };
    const { dense, sparse } = both({ ...drawn, seed: 8 });
    const factors = randomFactors(drawn.shape, 30, false, 2);
    withThreads(3, () => {
      for (const [mode, size] of drawn.shape.entries()) {
        const [ours, theirs] = [sparse, dense].map((data) =>
          data.mttkrp(30, 'mixed').compute(mode, factors, matrix(size, 30, false)),
        );
        expectClose(ours.data, theirs.data);
        const bases = factors.with(mode, undefined);
        expectClose(sparse.project(bases).data, dense.project(bases).data);
      }
      expectClose(sparse.project(factors).data, dense.project(factors).data);
    });
  });
});

it.each(sets.flatMap((set) => [false, true].map((complex) => [set, complex])))(
  'resolves a residual of 1e-12 on %s, complex: %s',
  (set, complex) => {
    native.useInstructionSet(set);
    const factors = randomFactors([9, 8, 7], 3, complex, 4);
    for (const factor of factors) factor.data.fill(0, 0, complex ? 12 : 6);
    const core = randomTensor([3, 3, 3], complex, 5);
    const residualOf = (x, measure) => {
      const size = 1e-12 * x.norm();
      x.data[0] = size;
      const data = dataOf(toSparse(x), 'test');
      const first = { ...factors[0], data: factors[0].data.map((value) => value * data.scale) };
      return measure(data, factors.with(0, first)) / data.scale / size;
    };
    expect(residualOf(naiveCp(factors), (data, f) => data.cpResidual(f))).toBeCloseTo(1, 4);
    const tucker = new ModeChain().apply(core, factors, PLAIN);
    expect(residualOf(tucker, (data, f) => data.tuckerResidual(core, f))).toBeCloseTo(1, 4);
  },
);

it('refuses values that are not finite, by index', () => {
  const x = SparseTensor.from([0, 1, 2, 1], [1, Infinity], [3, 3]);
  expectError(() => dataOf(x, 'cp'), 'ERR_NON_FINITE', /Infinity at index \[2, 1\]/);
});

it.each([-1, 3, 2 ** 31 - 1])('refuses an index changed to %i after construction', (index) => {
  for (const place of [3, 4, 5]) {
    const x = SparseTensor.from([0, 1, 2, 2, 1, 0], [1, 2], [3, 3, 3]);
    x.indices[place] = index;
    const { tree } = dataOf(x, 'cp');
    const factors = randomFactors(x.shape, 2, false, 1);
    const operands = tree.operands({ factors });
    for (const call of [
      () => tree.mttkrp(1, factors, matrix(3, 2, false)),
      () => tree.modelValues({ factors }),
      () => native.sparseProject(false, ...operands, 1, new Float64Array(12)),
      () => native.sparseSquaredResidual(false, ...operands),
    ]) {
      expectError(call, 'ERR_INVALID_ARGUMENT', /outside its shape/);
    }
  }
});
