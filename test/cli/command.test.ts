// Runs the built command, as a user does.
import { spawn, spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { beforeAll, describe, expect, it } from 'vitest';
import { cp, load, loadModel, save } from '../../lib/index.js';
import { naiveCp, randomFactors, randomTensor } from '../support/arrays.js';
import { scratchFolder } from '../support/folders.js';
import { hasShared, sharedPath } from '../support/shared.js';

const main = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const at = scratchFolder();
const run = (line) =>
  spawnSync(process.execPath, [main, ...line.split(' ')], { cwd: at(''), encoding: 'utf8' });
const planted = naiveCp(randomFactors([5, 6, 7], 2, false, 1));

function json(line) {
  const { status, stdout, stderr } = run(`${line} --json`);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

beforeAll(() => save(at('x.npy'), planted));

describe('lowrank cp', () => {
  it('gives what the library gives, saves it, and starts from it', async () => {
    const options = {
      rank: 2,
      seed: 3,
      maxIterations: 4,
      threads: 1,
      method: { name: 'als', gradientTolerance: 1e-30 },
    };
    const expected = cp(planted, options);
    const result = json(
      'cp x.npy --rank 2 --seed 3 --max-iterations 4 --threads 1 --method als --set gradient-tolerance=1e-30 --out fit.npz',
    );
    expect(result).toMatchObject({
      relativeError: expected.relativeError,
      converged: false,
      iterations: 4,
    });
    expect(await loadModel(at('fit.npz'))).toEqual(expected.model);
    expect(json('cp x.npy --rank 2 --init fit.npz --max-iterations 0').relativeError).toBeCloseTo(
      expected.relativeError,
      12,
    );
  });

  it.skipIf(!hasShared('data'))('fits the amino acids, and keeps standard error clean', () => {
    const { stdout, stderr } = run(`cp ${sharedPath('data/amino-acids.npy')} --rank 3`);
    expect([stdout, stderr]).toEqual([expect.stringMatching(/Relative error +0\.0250485\n/), '']);
  });

  it("carries a table's labels to the factors and the report", () => {
    at('sales.csv', 'who;what;n\n<b>;tea;1\n<b>;cake;2\nBob;tea;3\nBob;cake;6\n');
    expect(
      json('cp sales.csv --rank 1 --out sales-fit.csv --report sales.html').relativeError,
    ).toBeLessThan(1e-12);
    expect(readFileSync(at('sales-fit-factor1.csv'), 'utf8')).toMatch(
      /^what,component 0\ntea,0\.447.*\ncake,0\.894/,
    );
    expect(readFileSync(at('sales.html'), 'utf8')).toContain('&#60;b&#62;');
  });

  it('keeps the best model at Ctrl-C', async () => {
    const x = randomTensor([9, 8, 7], false, 2);
    await save(at('noise.csv'), x);
    const words =
      'cp noise.csv --rank 3 --method als --tolerance 0 --max-iterations 1e9 --time-limit 100 --threads 1 --out kept.npz --json';
    const child = spawn(process.execPath, [main, ...words.split(' ')], { cwd: at('') });
    // The note on the table's columns comes just before the solver starts.
    child.stderr.once('data', () => setTimeout(() => child.kill('SIGINT'), 700));
    let output = '';
    child.stdout.on('data', (text) => {
      output += text;
    });
    expect(await new Promise((resolve) => child.on('close', resolve))).toBe(0);
    const result = JSON.parse(output);
    const { data } = (await loadModel(at('kept.npz'))).toDense();
    expect(result.stopReason).toBe('interrupted');
    expect(Math.hypot(...data.map((value, i) => value - x.data[i])) / x.norm()).toBeCloseTo(
      result.relativeError,
      10,
    );
  });
});

it('takes empty cells, and on request absent rows, as missing', async () => {
  at('holes.csv', 'a,b,v\nx,p,1\nx,q,2\nx,r,\ny,p,3\ny,r,9\n');
  expect(run('cp holes.csv --rank 1 --non-negative 0').stdout).toMatch(/Missing +1 of 6 entries/);
  expect(
    json('cp holes.csv --rank 1 --absent missing --out filled.npz --report filled.html').missing,
  ).toBe(2);
  expect((await loadModel(at('filled.npz'))).get([1, 1])).toBeCloseTo(6, 5);
});

it('suggests the planted rank', async () => {
  const { suggested, rows } = json(
    'rank x.npy --ranks 1-3 --starts 2 --out best.npz --report ranks.html',
  );
  expect([suggested, rows.map(({ rank }) => rank)]).toEqual([2, [1, 2, 3]]);
  expect((await loadModel(at('best.npz'))).rank).toBe(2);
});

it('fits Tucker models, block terms and trains', async () => {
  for (const line of [
    'tucker x.npy --ranks 2,2,2',
    'btd x.npy --terms 1,1',
    'tt x.npy --max-error 1e-9',
  ]) {
    expect(json(`${line} --out model.npz`).relativeError).toBeLessThan(1e-8);
    expect((await loadModel(at('model.npz'))).toDense().get([1, 2, 3])).toBeCloseTo(
      planted.get([1, 2, 3]),
      6,
    );
  }
});

it('finds the ground state of a four-site Heisenberg ring', async () => {
  const terms = [
    [0.5, 'S+', 'i', 'S-', 'j'],
    [0.5, 'S-', 'i', 'S+', 'j'],
    [1, 'Sz', 'i', 'Sz', 'j'],
  ];
  const model = {
    sites: { type: 'spin', count: 4 },
    terms: [{ over: { type: 'ring', length: 4 }, terms }],
    sector: { Sz: 1 },
  };
  at('ring.json', `\ufeff${JSON.stringify(model)}`);
  const result = json(
    'dmrg ring.json --sector Sz=0 --max-bond 4,8 --expect Sz,Q --correlation Sz,Sz --out state.npz',
  );
  expect(result.energy).toBeCloseTo(-2, 10);
  expect(result.correlation[0][1]).toBeCloseTo(-1 / 6, 8);
  expect(result.warnings).toEqual([expect.stringContaining("'Q'")]);
  expect((await loadModel(at('state.npz'))).expect('Sz')).toEqual(result.expect.Sz);
});

it('converts and describes files', async () => {
  at('gaps.csv', 'a,b,v\nx,p,3\nx,q,\ny,p,4\n');
  json('convert gaps.csv gaps.mat --absent missing');
  expect([...(await load(at('gaps.mat'))).data]).toEqual([3, Number.NaN, 4, Number.NaN]);
  expect(json('info gaps.mat')).toMatchObject({
    shape: [2, 2],
    missing: 2,
    norm: 5,
    labels: [
      ['x', 'y'],
      ['p', 'q'],
    ],
  });
  expect(json('info')).toHaveProperty('instructionSet');
});

it.each([
  ['cp x.npy', /--rank is required/],
  ['cp x.npy --rnak 2', /Did you mean --rank/],
  ['cp x.npy --rank 1e9', /memory/],
  ['cp none.npy --rank 2', /none.npy: no such file/],
  ['cp x.npy --rank 2 --out no/fit.npz', /Cannot write/],
  ['cp x.npy --rank 2 --report x.npy', /would replace the input/],
  ['dmrg x.npy', /x.npy/],
])('exits with 2 for "%s"', (line, message) => {
  expect(run(line)).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
  expect(existsSync(at('no'))).toBe(false);
});

it('counts absent entries as missing in info, on request', () => {
  at('few.tns', '1 1 5\n2 3 nan\n');
  expect(json('info few.tns').missing).toBe(1);
  expect(json('info few.tns --absent missing').missing).toBe(5);
});
