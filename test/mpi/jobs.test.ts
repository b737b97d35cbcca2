// Whole jobs: the command, and processes that die.
import { spawnSync } from 'node:child_process';
import { cpSync, symlinkSync } from 'node:fs';
import { cp, loadModel, save, tucker } from 'lowrank';
import { bonds, dmrg, models } from 'lowrank/dmrg';
import { expect, it } from 'vitest';
import { chooseCounts } from '../../lib/mpi/grid.js';
import { scratchFolder } from '../support/folders.js';
import { planted } from './cases.mjs';
import { mpirun, scriptAt } from './support.js';

const pathOf = scratchFolder();
const command = (processes, ...words) =>
  mpirun(processes, [scriptAt('../../dist/cli/main.js'), ...words, '--mpi']);
const script = (processes, source) => mpirun(processes, ['--input-type=module', '-e', source]);
const x = planted([9, 8, 7]);

it('fits by the command, and prints and writes once', async () => {
  await save(pathOf('x.npy'), x);
  const first = await command(
    4,
    'cp',
    pathOf('x.npy'),
    '--rank',
    '2',
    '--json',
    '--out',
    pathOf('fit.npz'),
    '--report',
    pathOf('fit.html'),
  );
  expect(first.status).toBe(0);
  const { relativeError, model } = cp(x, { rank: 2 });
  expect(JSON.parse(first.stdout).relativeError).toBeCloseTo(relativeError, 10);
  expect((await loadModel(pathOf('fit.npz'))).match(model).score).toBeCloseTo(1, 8);
  const second = await command(2, 'tucker', pathOf('x.npy'), '--ranks', '2,2,2', '--json');
  expect(JSON.parse(second.stdout).relativeError).toBeCloseTo(
    tucker(x, { ranks: [2, 2, 2] }).relativeError,
    10,
  );
});

it('ends the command with one message if a block has NaN', async () => {
  const spoilt = planted([9, 8, 7]);
  spoilt.data[spoilt.size - 1] = Number.NaN;
  await save(pathOf('nan.npy'), spoilt);
  const { status, stderr } = await command(3, 'cp', pathOf('nan.npy'), '--rank', '2');
  expect(status).toBe(2);
  expect(stderr.match(/error: The tensor has NaN at index \[8, 7, 6\]/g)).toHaveLength(1);
});

it('does not wait for a process that has left', async () => {
  const { status, stderr } = await script(
    2,
    `import { DistributedTensor, world } from 'lowrank/mpi';
    if (world().rank === 0) DistributedTensor.from(() => 1, [4, 4]);`,
  );
  expect(status).toBe(1);
  expect(stderr).toContain('A process ended while the others were still at work.');
});

it('resumes a killed DMRG job on another number of processes', async () => {
  const checkpoint = pathOf('run.npz');
  const options = { sector: { Sz: 0 }, maxBond: [4, 8, 12, 16] };
  const killed = await script(
    3,
    `import { bonds, dmrg, models } from 'lowrank/dmrg';
    import { world } from 'lowrank/mpi';
    dmrg(models.heisenberg(bonds.chain(12)), { ...${JSON.stringify({ ...options, checkpoint })}, communicator: world(),
      onProgress: ({ iteration }) => iteration < 2 || world().rank !== 0 || process.kill(process.pid, 'SIGKILL') });`,
  );
  expect(killed.status).toBe(137);
  const h = models.heisenberg(bonds.chain(12));
  const model = { sites: { type: 'spin', count: 12 }, terms: h.terms, ...options };
  const resumed = await command(
    2,
    'dmrg',
    pathOf('chain.json', JSON.stringify(model)),
    '--checkpoint',
    checkpoint,
    '--json',
  );
  const { energy, history } = JSON.parse(resumed.stdout);
  expect(history[0].bondDimension).toBe(12);
  expect(energy).toBeCloseTo(dmrg(h, options).energy, 8);
});

it('says what to install where the MPI addon was not built, and the rest works', () => {
  for (const name of ['dist', 'package.json'])
    cpSync(scriptAt(`../../${name}`), pathOf(`copy/${name}`), { recursive: true });
  for (const name of ['build', 'node_modules'])
    symlinkSync(scriptAt(`../../${name}`), pathOf(`copy/${name}`));
  const source = `import { info } from 'lowrank';
    await import('lowrank/mpi').catch(({ code, message }) => console.log(info().version, code, message));`;
  const { stdout } = spawnSync(process.execPath, ['--input-type=module', '-e', source], {
    cwd: pathOf('copy'),
    encoding: 'utf8',
  });
  expect(stdout).toMatch(/^\d\S* ERR_ADDON_LOAD .*apt-get install .*libopenmpi-dev openmpi-bin/s);
});

it.each([
  [[100, 100, 100], 8, [2, 2, 2]],
  [[10, 40, 20000], 6, [1, 1, 6]],
  [[1000, 1000, 1000], 1024, [16, 8, 8]],
  [[3, 3, 2], 6, [3, 1, 2]],
])('cuts %j among %i processes as %j', (shape, processes, expected) => {
  expect(chooseCounts(shape, processes)).toEqual(expected);
});
