import { it } from 'vitest';
import { Toeplitz } from '../../lib/linalg/toeplitz.js';
import { expectClose, normals } from '../support/arrays.js';
import { applied, eye, kronecker, tabulate } from '../support/dense.js';
import { forAll, seeds, whole } from '../support/properties.js';

const cases = { before: whole(1, 3), size: whole(1, 13), after: whole(1, 3), seed: seeds };

it('multiplies any mode by a Toeplitz matrix', () => {
  forAll(cases, 40, ({ before, size, after, seed }) => {
    const diagonals = normals(2 * size, seed);
    const x = normals(before * size * after, seed + 1);
    const dense = kronecker(
      eye(before),
      tabulate(size, size, (i, j) => diagonals[size + i - j]),
      eye(after),
    );
    expectClose(
      Toeplitz.of(size, (offset) => diagonals[size + offset]).apply(x, after),
      applied(dense, x),
    );
  });
});

it('inverts a circulant matrix exactly', () => {
  forAll(cases, 20, ({ size, after, seed }) => {
    const column = normals(size, seed).map((value, i) => value + (i === 0 ? 20 : 0));
    const diagonal = (offset) => column.at(offset);
    const x = normals(size * after, seed + 1);
    const product = Toeplitz.of(size, diagonal).apply(x, after);
    expectClose(Toeplitz.circulantInverse(size, diagonal).apply(product, after, product), x);
  });
});
