import { expect, it } from 'vitest';
import { Minres } from '../../lib/linalg/minres.js';
import { denseSpace } from '../../lib/linalg/vector-space.js';
import { matrix } from '../../lib/tensor/matrix.js';
import { expectClose, naiveProduct, normals, randomMatrix } from '../support/arrays.js';
import { either, forAll, seeds, whole } from '../support/properties.js';

it('tracks the residual in the norm of the inverse preconditioner, and solves indefinite systems', () => {
  forAll({ size: whole(1, 9), complex: either, weighted: either, seed: seeds }, 40, (drawn) => {
    const { size, complex, weighted, seed } = drawn;
    const parts = complex ? 2 : 1;
    const half = randomMatrix(size, size, complex, seed);
    const product = (op, x) => naiveProduct(half, op, matrix(size, 1, complex, x), 0).data;
    const apply = (x) => product(0, x).map((value, i) => value + product(3, x)[i]);
    const weigh = (x) => x.map((value, i) => value * (weighted ? 1 + Math.floor(i / parts) : 1));
    const b = normals(parts * size, seed + 1);
    const minres = new Minres(
      denseSpace(b.length, complex),
      apply,
      b,
      weighted ? weigh : undefined,
    );
    for (let step = 0; step < 3 * size && minres.residual > 1e-13 && minres.step(); step++) {
      const r = apply(minres.x).map((value, i) => b[i] - value);
      const expected = Math.sqrt(weigh(r).reduce((total, value, i) => total + value * r[i], 0));
      expect(minres.residual).toBeCloseTo(expected, 9);
    }
    expectClose(apply(minres.x), b, 1e-10);
  });
});

it('takes no step for a zero right side or a zero operator', () => {
  const space = denseSpace(2);
  for (const b of [space.zero(), Float64Array.of(1, 2)]) {
    const minres = new Minres(space, () => space.zero(), b);
    expect([minres.step(), ...minres.x]).toEqual([false, 0, 0]);
  }
});
