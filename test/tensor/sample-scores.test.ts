import { describe, expect, it } from 'vitest';
import { CpModel, Tensor, TuckerModel } from '../../lib/index.js';
import { leastSquares } from '../../lib/linalg/least-squares.js';
import { asMatrix, asTensor, matrix, scaleColumns } from '../../lib/tensor/matrix.js';
import {
  expectClose,
  naiveCp,
  naiveProduct,
  randomFactors,
  randomMatrix,
  randomTensor,
} from '../support/arrays.js';
import { expectError } from '../support/errors.js';
import { punctured, toSparse } from '../support/sparse.js';
import { naiveChain, unfold } from '../tucker/support.js';

const shape = [7, 8, 6];

/** Each gives a model, and the tensor that it has with `scores` as the factor of `mode`. */
const KINDS = {
  CP(complex) {
    const model = CpModel.fromFactors(randomFactors(shape, 3, complex, 1).map((f) => asTensor(f)));
    const expand = (mode, scores) =>
      naiveCp(
        model.matrices.with(
          mode,
          scaleColumns({ ...scores, data: scores.data.slice() }, model.weights),
        ),
      );
    return { model, expand };
  },
  Tucker(complex, uncompressed = false) {
    const factors = randomFactors(shape, 3, complex, 1).map((f) => asTensor(f));
    const core = randomTensor([3, uncompressed ? 8 : 3, 3], complex, 2);
    const model = TuckerModel.fromFactors(uncompressed ? factors.with(1, null) : factors, core);
    return {
      model,
      expand: (mode, scores) => naiveChain(model.core, model.bases().with(mode, scores)),
    };
  },
  'partly uncompressed Tucker': (complex) => KINDS.Tucker(complex, true),
};

describe.each(
  Object.keys(KINDS).flatMap((kind) => [false, true].map((complex) => [kind, complex])),
)('a %s model, complex: %s', (kind, complex) => {
  const { model, expand } = KINDS[kind](complex);
  const parts = complex ? 2 : 1;

  it('gives its own factor for its own tensor', () => {
    const { scores, relativeErrors } = model.project(model.toDense(), { mode: 2 });
    expectClose(scores.data, model.factors[2].data);
    expect(Math.max(...relativeErrors)).toBeLessThan(1e-13);
  });

  it.each([0, 0.1, 0.6])('solves each sample by least squares, with %f missing', (share) => {
    for (const mode of [0, 2]) {
      const y = punctured(randomTensor(shape.with(mode, 4), complex, 3), share, 4);
      const unit = matrix(3, 3, complex);
      for (let r = 0; r < 3; r++) unit.data[4 * r * parts] = 1;
      const loadings = unfold(expand(mode, unit), mode);
      const { columns, data } = unfold(y, mode);
      const known = (at) => !Number.isNaN(y.data[at * parts]);
      const found = [
        model.project(y, { mode }),
        model.project(toSparse(y), { mode }),
        model.project(toSparse(y, known), { mode, missing: 'absent' }),
      ];
      for (let i = 0; i < 4; i++) {
        const sample = data.slice(i * columns * parts, (i + 1) * columns * parts);
        const design = naiveProduct(loadings, 1, unit, 0);
        for (const at of sample.keys()) {
          if (Number.isNaN(sample[at])) design.data.fill(0, 3 * at, 3 * at + 3);
        }
        const b = matrix(
          columns,
          1,
          complex,
          sample.map((value) => value || 0),
        );
        const best = leastSquares(design, b);
        const misses = naiveProduct(design, 0, best, 0).data.map((value, at) => value - b.data[at]);
        for (const { scores, residuals, relativeErrors } of found) {
          expectClose(scores.data.subarray(3 * i * parts, 3 * (i + 1) * parts), best.data, 1e-10);
          expectClose([residuals[i]], [Math.hypot(...misses)], 1e-10);
          expectClose([relativeErrors[i]], [residuals[i] / Math.hypot(...b.data)]);
        }
      }
    }
  });
});

describe('project', () => {
  const { model, expand } = KINDS.CP(false);

  it('takes a single sample without its mode', () => {
    const scores = randomMatrix(1, 3, false, 1);
    expectClose(model.project(expand(0, scores).reshape([8, 6])).scores.data, scores.data);
  });

  it('keeps scores non-negative on request', () => {
    const y = expand(
      0,
      asMatrix(
        Tensor.from([
          [1, 2, 3],
          [1, -2, 3],
        ]),
      ),
    );
    const { scores, residuals } = model.project(y, { nonNegative: true });
    expectClose(scores.data.subarray(0, 3), [1, 2, 3]);
    expect(scores.data[4]).toBe(0);
    expect(residuals[1]).toBeGreaterThan(1);
  });

  it('gives a dead component the score 0', () => {
    const dead = CpModel.fromFactors(model.factors, [1e-200, 1e-201, 0]);
    const expected = dead.factors[0].data.map((value, at) => (at % 3 === 2 ? 0 : value));
    expectClose(dead.project(dead.toDense()).scores.data, expected);
  });

  it('names a sample with nothing observed', () => {
    const y = model.toDense();
    y.data.fill(Number.NaN, 48, 96);
    expect(model.project(y).warnings).toEqual([expect.stringMatching(/slice 1 of mode 0/)]);
  });

  it('refuses samples of another shape', () => {
    expectError(() => model.project(Tensor.zeros([2, 8, 5])), 'ERR_SHAPE_MISMATCH', /n×8×6/);
    expectError(() => model.project([1]), 'ERR_INVALID_ARGUMENT', /must be a Tensor/);
  });
});
