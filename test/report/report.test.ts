import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { CpModel, cp, SparseTensor, selectRank, Tensor, tucker } from '../../lib/index.js';
import { saveReport } from '../../lib/report/index.js';
import { sliceErrors } from '../../lib/report/slice-errors.js';
import { markGaps } from '../../lib/tensor/gaps.js';
import { expectRefusal } from '../io/support.js';
import {
  expectClose,
  forEachIndex,
  naiveCp,
  normals,
  randomFactors,
  randomTensor,
} from '../support/arrays.js';
import { scratchFolder } from '../support/folders.js';

const at = scratchFolder();
const quick = { maxIterations: 20, threads: 1 };

async function pageOf(result, options?) {
  await saveReport(at('page.html'), result, options);
  const page = readFileSync(at('page.html'), 'utf8');
  expect(page).not.toMatch(/NaN|Infinity|undefined|<script|https?:/);
  return page;
}

it.each([false, true])(
  'measures the error per slice over known entries, complex: %s',
  (complex) => {
    const x = randomTensor([3, 4, 2], complex, 1);
    const parts = complex ? 2 : 1;
    const models = [cp(x, { rank: 2, ...quick }).model, tucker(x, { ranks: [2, 2, 2] }).model];
    x.data[0] = Number.NaN;
    const observed = Tensor.from(new Float64Array(24).fill(1).fill(0, 1, 2), x.shape);
    for (const model of models) {
      const fitted = model.toDense().data;
      const squares = [0, 0, 0, 0];
      forEachIndex(x.shape, ([, j], entry) => {
        for (let i = entry * parts; entry > 1 && i < (entry + 1) * parts; i++)
          squares[j] += (x.data[i] - fitted[i]) ** 2;
      });
      const typical = Math.hypot(...x.data.slice(2 * parts)) / Math.sqrt(22);
      const { errors, missing } = sliceErrors(markGaps(x, { missing: 'nan', observed }), model);
      expect(missing).toBe(2);
      expectClose(
        errors[1],
        squares.map((square, j) => Math.sqrt(square / (j === 0 ? 4 : 6)) / typical),
      );
    }
  },
);

it.each([false, true])(
  'finds the same errors for sparse data as for dense, complex: %s',
  (complex) => {
    const [shape, parts] = [[5, 4, 3], complex ? 2 : 1];
    const full = randomTensor(shape, complex, 6);
    const indices = [];
    forEachIndex(shape, (index, entry) => entry % 7 < 3 && indices.push([...index]));
    const values = normals(indices.length * parts, 7).fill(Number.NaN, 0, 1);
    const x = (complex ? SparseTensor.complex : SparseTensor.from)(indices, values, shape);
    const models = [
      cp(full, { rank: 2, ...quick }).model,
      tucker(full, { ranks: [2, 3, 2], ...quick }).model,
      tucker(full, { ranks: [2, 4, 2], uncompressed: [1], ...quick }).model,
      ...(complex ? [] : [tucker(full, { ranks: [2, 2, 2], nonNegative: true, ...quick }).model]),
    ];
    for (const model of models) {
      for (const absent of [false, true]) {
        const sparse = sliceErrors({ tensor: x, absent }, model);
        const dense = sliceErrors(
          { tensor: x.toDense(absent ? Number.NaN : 0), absent: false },
          model,
        );
        expect(sparse.missing).toBe(dense.missing);
        for (const mode of [0, 1, 2]) expectClose(sparse.errors[mode], dense.errors[mode]);
      }
    }
  },
);

it('reports on a sparse tensor too large to be dense', async () => {
  const x = SparseTensor.from(
    [
      [0, 1, 2],
      [3, 0, 1],
      [3, 9999, 1],
    ],
    [1.5, 2, 1],
    [10_000, 10_000, 10_000],
  );
  expect(await pageOf(cp(x, { rank: 1, ...quick }), { data: x })).toContain(
    'worse than the rest: 0.',
  );
});

it('reports a rank scan with its reason, even without held-out entries', async () => {
  const x = naiveCp(randomFactors([6, 5, 7], 2, false, 1));
  const page = await pageOf(
    selectRank(x, { ranks: [1, 2, 3], starts: 1, holdOut: 0, threads: 1 }),
    { data: x },
  );
  expect(page).toMatch(/Suggested rank<.dt><dd>2<.*The model of rank 2/s);
});

it('names an outlying sample, and keeps labels as text', async () => {
  const { data, shape } = naiveCp(randomFactors([12, 9, 8], 2, false, 1));
  for (const [i, noise] of normals(data.length, 2).entries())
    data[i] += noise * (Math.floor(i / 72) === 7 ? 0.3 : 0.01);
  const names = Array.from({ length: 12 }, (_, i) => (i === 7 ? '"><img src=x>' : `s${i}`));
  const x = Tensor.wrap(data, shape, false, [names, undefined, undefined]);
  const page = await pageOf(cp(x, { rank: 2 }), {
    data: x,
    title: '</title><img>',
    modeNames: ['"<img>', 'b', 'c'],
  });
  expect(page).toContain('worse than the rest: &#34;&#62;&#60;img src=x&#62;.');
  expect(page).not.toContain('<img');
});

it.each([
  ['zeros', Tensor.zeros([3, 4, 2])],
  ['modes of size 1', randomTensor([1, 5, 1], false, 1)],
  ['complex data', randomTensor([3, 40, 2], true, 2)],
  [
    'tiny values',
    Tensor.from(
      normals(24, 3).map((value) => 1e-200 * value),
      [3, 4, 2],
    ),
  ],
  ['a long mode', randomTensor([30_000, 2, 2], false, 4)],
])('draws a small, finite page for %s', async (_, x) => {
  for (const fit of [
    cp(x, { rank: 2, maxIterations: 3 }),
    tucker(x, { ranks: [1, 1, 1], maxIterations: 3 }),
  ]) {
    expect((await pageOf(fit, { data: x })).length).toBeLessThan(150_000);
  }
});

it('says when a fit is unfinished, and shows its warnings', async () => {
  const fit = cp(randomTensor([4, 5, 6], false, 5), { rank: 8, maxIterations: 2 });
  expect(await pageOf({ ...fit, warnings: ['Take care.'] })).toMatch(
    /reached the iteration limit.*Take care\..*Component 7/s,
  );
});

it('refuses a bare model, and data of another shape', async () => {
  const fit = cp(randomTensor([2, 3], false, 1), { rank: 1 });
  await expectRefusal(
    saveReport(at('no.html'), CpModel.fromFactors(fit.model.factors)),
    'ERR_INVALID_ARGUMENT',
    /whole result/,
  );
  await expectRefusal(
    saveReport(at('no.html'), fit, { data: Tensor.zeros([3, 2]) }),
    'ERR_SHAPE_MISMATCH',
    /2×3/,
  );
});
