import { describe, expect, it } from 'vitest';
import { davidson } from '../../lib/linalg/davidson.js';
import { hermitianEigen } from '../../lib/linalg/factorizations.js';
import { denseSpace } from '../../lib/linalg/vector-space.js';
import { adjoint, diagonalOf, matrix, multiply, PLAIN } from '../../lib/tensor/matrix.js';
import { norm } from '../../lib/tensor/vectors.js';
import { normals, randomMatrix } from '../support/arrays.js';

describe.each([false, true])('davidson (complex %s)', (complex) => {
  const parts = complex ? 2 : 1;
  const problem = (size, slope) => {
    const a = randomMatrix(size, size, complex, size);
    const mirror = adjoint(a).data;
    a.data.set(a.data.map((x, at) => x + mirror[at]));
    for (let i = 0; i < size; i++) a.data[i * (size + 1) * parts] += slope * i;
    const apply = (x, y) =>
      multiply(a, PLAIN, matrix(size, 1, complex, x), PLAIN, matrix(size, 1, complex, y)).data;
    const solve = (settings) =>
      davidson(denseSpace(size * parts, complex), apply, normals(size * parts, 1), {
        tolerance: 1e-9,
        maxIterations: 5000,
        subspace: 20,
        ...settings,
      });
    return { a, apply, solve, exact: hermitianEigen(a).values[size - 1] };
  };

  it.each([2, 5, 40])(
    'converges with restarts at %i vectors, and reports its true residual',
    (subspace) => {
      const { apply, solve, exact } = problem(30, 0);
      const { value, vector, residual } = solve({ subspace });
      expect(value).toBeCloseTo(exact, 11);
      expect(norm(vector)).toBeCloseTo(1, 12);
      expect(residual).toBeLessThanOrEqual(1e-9);
      expect(norm(apply(vector, vector.slice()).map((y, i) => y - value * vector[i]))).toBeCloseTo(
        residual,
        11,
      );
    },
  );

  it('never raises the value, nor passes the exact one', () => {
    const { solve, exact } = problem(30, 0);
    let before = solve({ maxIterations: 0 }).startValue;
    for (let maxIterations = 1; maxIterations < 12; maxIterations++) {
      const { value, products } = solve({ maxIterations, subspace: 4 });
      expect(products).toBe(maxIterations + 1);
      expect(value).toBeLessThan(before);
      expect(value).toBeGreaterThan(exact);
      before = value;
    }
  });

  it('needs fewer products with the diagonal as preconditioner', () => {
    const { a, solve, exact } = problem(80, 50);
    const diagonal = diagonalOf(a);
    const fast = solve({
      precondition: (r) => r.map((x, i) => x / (diagonal[Math.floor(i / parts)] + 20)),
    });
    expect(fast.value).toBeCloseTo(exact, 10);
    expect(fast.products).toBeLessThan(solve().products / 2);
  });

  it('stops once it spans the space, and replaces a useless direction', () => {
    const { solve, exact } = problem(3, 0);
    expect(solve({ tolerance: 0 })).toMatchObject({
      products: 3,
      value: expect.closeTo(exact, 12),
    });
    let seed = 5;
    const stuck = { precondition: (r) => r.fill(0) };
    expect(solve(stuck).products).toBe(1);
    expect(solve({ ...stuck, random: () => normals(3 * parts, seed++) }).value).toBeCloseTo(
      exact,
      12,
    );
  });
});
