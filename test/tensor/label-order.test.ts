import { expect, it } from 'vitest';
import { cp, load, saveReport, Tensor, tucker } from '../../lib/index.js';
import { expectClose } from '../support/arrays.js';
import { expectError } from '../support/errors.js';
import { scratchFolder } from '../support/folders.js';

const at = scratchFolder();
const PRICES = { tea: 1, cake: 5 };

function table(users, items, valueAt = (user, item) => user.length * PRICES[item]) {
  const rows = users.flatMap((user) => items.map((item) => [user, item, valueAt(user, item)]));
  return load(at('table.csv', ['user,item,count', ...rows].join('\n')));
}

const x = await table(['Al', 'Bob'], ['tea', 'cake']);
const turned = await table(['Al', 'Bob'], ['cake', 'tea']);
const MISPLACED = /mode 1, 'cake' has the index 0 in .* but 1 in/;

it.each([
  ['CP', () => cp(x, { rank: 1 })],
  ['Tucker', () => tucker(x, { ranks: [1, 1] })],
])('scores samples against a %s model only if their labels line up', async (_, fit) => {
  const { model } = fit();
  const samples = await table(['Bob', 'Cleo', 'Al'], ['tea', 'cake']);
  expectClose(model.project(samples).residuals, [0, 0, 0]);
  expectError(() => model.project(turned), 'ERR_SHAPE_MISMATCH', MISPLACED);
  const lone = Tensor.wrap(Float64Array.of(5, 1), [2], false, [['cake', 'tea']]);
  expectError(() => model.project(lone), 'ERR_SHAPE_MISMATCH', MISPLACED);
});

it('refuses a mask whose labels come in another order', async () => {
  const observed = await table(['Al', 'Bob'], ['cake', 'tea'], () => 1);
  expectError(() => cp(x, { rank: 1, observed }), 'ERR_SHAPE_MISMATCH', MISPLACED);
});

it('refuses to report on such data', async () => {
  const report = saveReport(at('fit.html'), cp(x, { rank: 1 }), { data: turned });
  await expect(report).rejects.toThrow(MISPLACED);
});

it('refuses to fix a factor whose rows come in another order', () => {
  const init = cp(x, { rank: 1 }).model;
  expectError(() => cp(turned, { rank: 1, init, fixed: [1] }), 'ERR_SHAPE_MISMATCH', MISPLACED);
  expect(cp(turned, { rank: 1, init, fixed: [0] }).relativeError).toBeLessThan(1e-10);
});
