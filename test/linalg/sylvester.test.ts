import { expect, it } from 'vitest';
import { bicgstab } from '../../lib/linalg/bicgstab.js';
import { solveSylvester } from '../../lib/linalg/sylvester.js';
import { denseSpace } from '../../lib/linalg/vector-space.js';
import { distance, expectClose, naiveProduct, normals, randomMatrix } from '../support/arrays.js';
import { applied, inverted, packed, solved, tabulate } from '../support/dense.js';
import { forAll, seeds, whole } from '../support/properties.js';

/** Nonsymmetric and positive real. */
const drift = (size, wind) =>
  tabulate(size, size, (i, j) => ({ [-1]: wind - 1, 0: 2.1 + i / size, 1: -1 - wind })[i - j] ?? 0);

function coefficient(a) {
  const [forward, backward] = [a, inverted(a)].map(packed);
  return {
    apply: (x) => naiveProduct(forward, 0, x, 0),
    solve: (x) => naiveProduct(backward, 0, x, 0),
  };
}

it('solves Sylvester equations to the true residual that it reports', () => {
  forAll({ m: whole(3, 40), n: whole(3, 30), rank: whole(1, 3), seed: seeds }, 8, (drawn) => {
    const { m, n, rank, seed } = drawn;
    const [a, b] = [coefficient(drift(m, 0.4)), coefficient(drift(n, -0.7))];
    const f = {
      left: randomMatrix(m, rank, false, seed),
      right: randomMatrix(n, rank, false, seed + 1),
    };
    const { left, right, residual } = solveSylvester(a, b, f, 1e-6);
    const other = naiveProduct(left, 0, b.apply(right), 1).data;
    const image = naiveProduct(a.apply(left), 0, right, 1).data.map((value, i) => value + other[i]);
    expect(residual).toBeLessThan(1e-6);
    expect(distance(image, naiveProduct(f.left, 0, f.right, 1).data)).toBeCloseTo(residual, 12);
  });
});

it('solves nonsymmetric systems by BiCGSTAB', () => {
  forAll({ size: whole(1, 40), seed: seeds }, 20, ({ size, seed }) => {
    const [a, b] = [drift(size, 0.5), normals(size, seed)];
    const apply = (x) => Float64Array.from(applied(a, x));
    const { x } = bicgstab(denseSpace(size), apply, b, { tolerance: 1e-12, maxIterations: 200 });
    expectClose(x, solved(a, b), 1e-10);
  });
});
