import { describe, expect, it } from 'vitest';
import { fitInterpolation } from '../../lib/cp/methods/multigrid/interpolation.js';
import { Level } from '../../lib/cp/methods/multigrid/level.js';
import { CpProblem } from '../../lib/cp/problem.js';
import { Subspace } from '../../lib/cp/subspace.js';
import { cp, Tensor } from '../../lib/index.js';
import { qr } from '../../lib/linalg/factorizations.js';
import { ADJOINT, gram, identity, matrix, multiply, PLAIN } from '../../lib/tensor/matrix.js';
import { expectClose, normals, randomMatrix } from '../support/arrays.js';
import { median, planted, runOn, upTo } from '../support/cp.js';

describe('levels', () => {
  const { problem, x, monitor } = runOn(planted({ shape: [9, 8, 7], rank: 2, level: 0.1 }), 2);
  const bases = [qr(randomMatrix(9, 5, false, 1)).q, undefined, qr(randomMatrix(7, 4, false, 2)).q];

  it.each([9, 10])(
    'interpolate a straight line exactly, with orthonormal columns, at size %i',
    (size) => {
      const line = matrix(
        size,
        1,
        false,
        Float64Array.from(upTo(size), (i) => 1 + i),
      );
      const p = fitInterpolation([
        { vectors: line, weight: 1e30 },
        { vectors: randomMatrix(size, 1, false, 1), weight: 1 },
      ]);
      expectClose(gram(p).data, identity(5, false).data);
      expectClose(multiply(p, PLAIN, multiply(p, ADJOINT, line, PLAIN), PLAIN).data, line.data);
    },
  );

  it('have the restricted gradient, and split the error', () => {
    const subspace = new Subspace(bases, problem.data.project(bases));
    const coarse = new CpProblem(subspace.data, 2, 0, monitor);
    const [y, fine, restricted] = [
      normals(coarse.layout.length, 3),
      problem.layout.zeros(),
      coarse.layout.zeros(),
    ];
    subspace.expand(coarse.layout.split(y), problem.layout.split(fine));
    subspace.restrict(
      problem.layout.split(problem.gradientAlone(fine, problem.layout.zeros())),
      coarse.layout.split(restricted),
    );
    expectClose(
      coarse.gradientAlone(y, coarse.layout.zeros()),
      restricted.map((value) => value * subspace.factorScale ** 4),
    );
    const coarsePart = (2 * coarse.value(y) - coarse.data.norm ** 2) / coarse.data.scale ** 2;
    expect((coarsePart + problem.data.norm ** 2) / (2 * problem.value(fine))).toBeCloseTo(1, 12);
  });

  it('leave a stationary point fixed under any interpolation', () => {
    for (const _ of upTo(300)) problem.improve(x);
    const top = new Level(problem, monitor, { solveSweeps: 1, solveBottomSweeps: 3 });
    top.project(bases);
    const moved = x.slice();
    top.solve(moved);
    expectClose(moved, x, 1e-10);
  });
});

it.each([true, false])(
  'fits the inverse distance in few cycles (full multigrid: %s)',
  (fullMultigrid) => {
    const squares = upTo(50).map((i) => (i + 1) ** 2);
    const x = Tensor.from(
      squares.map((i) => squares.map((j) => squares.map((k) => (i + j + k) ** -0.5))),
    );
    const fits = upTo(3).map((seed) =>
      cp(x, { rank: 3, seed, method: { name: 'multigrid', fullMultigrid } }),
    );
    for (const fit of fits) expect(fit.relativeError).toBeCloseTo(0.026205, 6);
    expect(median(fits.map((fit) => fit.iterations))).toBeLessThan(30);
  },
);
