import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { readArchive, writeArchive } from '../../lib/archive/archive.js';
import { bonds, dmrg, hamiltonian, models, sites } from '../../lib/dmrg/index.js';
import { STATE_FORMAT, stateFromArchive, stateToArrays } from '../../lib/dmrg/state/storage.js';
import { Tensor } from '../../lib/index.js';
import { expectClose } from '../support/arrays.js';
import { expectError } from '../support/errors.js';
import { scratchFolder } from '../support/folders.js';
import { KINDS, randomTerms } from './dense.js';

const pathOf = scratchFolder();
const h = models.heisenberg(bonds.ring(12));
const sector = { Sz: 0 };
const solve = (options) => dmrg(h, { sector, maxBond: 24, threads: 1, ...options });
const energiesOf = ({ history }) => history.map(({ energy }) => energy);

describe('options', () => {
  it('follow their lists sweep by sweep', () => {
    const { history } = solve({ maxBond: [4, 8, 30, 12], tolerance: 0, maxIterations: 5 });
    expect(history.map((sweep) => sweep.bondDimension)).toEqual([4, 8, 30, 12, 12]);
    expect(history[1].discardedWeight).toBeLessThan(history[0].discardedWeight);
    expect(
      solve({ maxBond: [4, 4, 4, 4, 4, 4, 64], tolerance: 1e-3 }).history.at(-1).bondDimension,
    ).toBe(64);
  });

  it('truncate by weight or by singular value', () => {
    const method = { name: 'two-site', mixing: 0 };
    const byWeight = solve({ method, maxBond: 64, cutoff: 1e-4 });
    expect(byWeight.discardedWeight).toBeGreaterThan(1e-5);
    expect(byWeight.discardedWeight).toBeLessThanOrEqual(1e-4);
    const { state } = solve({ method, maxBond: 64, minSingularValue: 0.01 });
    expect(state.schmidtValues(5).at(-1)).toBeGreaterThan(0.009);
    expect(state.schmidtValues(5).at(-1)).toBeLessThan(0.03);
  });

  it('reach the full bond in a short run', () => {
    expect(solve({ maxBond: 60, maxIterations: 1 }).history[0].bondDimension).toBe(60);
  });

  it('stop a run with a valid state', () => {
    for (const [options, stopReason] of [
      [{ onProgress: () => false, states: 2 }, 'stopped'],
      [{ timeLimit: 0 }, 'time-limit'],
      [{ maxIterations: 0 }, 'max-iterations'],
    ]) {
      const result = solve(options);
      expect(result).toMatchObject({ converged: false, stopReason, energies: [result.energy] });
      expect(result.state.measure(h.terms).re).toBeCloseTo(result.energy, 11);
    }
  });

  it('give the same bits for the same seed', () => {
    expect(energiesOf(solve({ seed: 4 }))).toEqual(energiesOf(solve({ seed: 4 })));
    expect(energiesOf(solve({ seed: 5 }))).not.toEqual(energiesOf(solve({ seed: 4 })));
  });

  it('continue from a state, which stays as it was', () => {
    const rough = solve({ maxBond: 8 });
    const before = rough.state.toDense().data;
    const better = dmrg(h, { init: rough.state, maxBond: 64 });
    expect(better.state.sector).toEqual(sector);
    expect(better.state.variance(h)).toBeLessThan(1e-10);
    expect(rough.state.toDense().data).toEqual(before);
    expect(dmrg(h, { init: rough.state, maxIterations: 0 }).energy).toBeCloseTo(rough.energy, 12);
    const squeezed = dmrg(h, { init: better.state, maxBond: 5, maxIterations: 0 });
    expect(Math.max(...squeezed.state.bondDimensions)).toBe(5);
  });

  it.each([
    [{ sector: { Sz: 0.5 } }, 'ERR_INVALID_OPTION', /sector \{ Sz: 0.5 \} is empty/],
    [{ sector: { Sz: 7 } }, 'ERR_INVALID_OPTION', /is empty/],
    [{ sector: { Sz: 5 }, states: 13 }, 'ERR_INVALID_OPTION', /states is 13, but .* holds only 12/],
    [{ sector: { N: 2 } }, 'ERR_INVALID_OPTION', /'N', which is no charge.*They have Sz/],
    [{ maxBond: [10, 0] }, 'ERR_INVALID_OPTION', /maxBond\[1\]/],
    [{ maxDim: 10 }, 'ERR_UNKNOWN_OPTION', /maxDim/],
    [{ method: 'one-site' }, 'ERR_INVALID_OPTION', /method/],
    [{ init: new Array(12).fill('up') }, 'ERR_INVALID_OPTION', /init.*not in the sector/],
    [{ init: ['up'] }, 'ERR_SHAPE_MISMATCH', /each of the 12 sites/],
    [{ checkpoint: pathOf('absent/run.npz') }, 'ERR_FILE_ACCESS', /Cannot write/],
  ])('refuse %j', (options, code, message) => {
    expectError(() => solve(options), code, message);
  });

  it('refuse a bond dimension that cannot fit', () => {
    const long = models.heisenberg(bonds.chain(100));
    expectError(() => dmrg(long, { maxBond: 1e6 }), 'ERR_TOO_LARGE', /needs .* of memory/);
    expect(dmrg(hamiltonian(sites.spin(2), [[1, 'Sz', 0]]), { maxBond: 1e9 }).energy).toBeCloseTo(
      -0.5,
      12,
    );
  });
});

describe('checkpoints', () => {
  it.each(['auto', 'single-site'])('let %s go on as if it had never stopped', (method) => {
    const options = { method, states: 2, maxBond: 48, tolerance: 1e-8 };
    const whole = solve(options);
    const checkpoint = pathOf(`${method}.npz`);
    const first = solve({ ...options, checkpoint, onProgress: ({ level }) => level === 0 });
    const rest = solve({ ...options, checkpoint });
    expect(first.stopReason).toBe('stopped');
    expectClose([...energiesOf(first), ...energiesOf(rest)], energiesOf(whole));
    expectClose(rest.energies, whole.energies);
  });

  it('survive a process that is killed', () => {
    const checkpoint = pathOf('killed.npz');
    const script = `import { bonds, dmrg, models } from 'lowrank/dmrg';
      dmrg(models.heisenberg(bonds.ring(12)), { sector: { Sz: 0 }, maxBond: 24, threads: 1, checkpoint: process.argv[1],
        onProgress: ({ iteration }) => iteration < 2 || process.kill(process.pid, 'SIGKILL') });`;
    expect(
      spawnSync(process.execPath, ['--input-type=module', '-e', script, checkpoint]).signal,
    ).toBe('SIGKILL');
    expectClose(energiesOf(solve({ checkpoint })), energiesOf(solve()).slice(2));
    expect(solve({ checkpoint, maxBond: 64 }).state.variance(h)).toBeLessThan(1e-10);
  });

  it('are refused, and left alone, if they are damaged or of another problem', () => {
    const checkpoint = pathOf('other.npz');
    solve({ checkpoint, maxIterations: 1 });
    const bytes = readFileSync(checkpoint);
    expectError(
      () => solve({ checkpoint, sector: { Sz: 1 } }),
      'ERR_INVALID_OPTION',
      /another Hamiltonian or sector/,
    );
    expect(readFileSync(checkpoint).equals(bytes)).toBe(true);
    writeFileSync(checkpoint, bytes.subarray(0, bytes.length >> 1));
    expectError(() => solve({ checkpoint }), 'ERR_FILE_FORMAT', /other.npz/);
    expect(readdirSync(pathOf('')).every((name) => name.endsWith('.npz'))).toBe(true);
  });
});

describe('a stored state', () => {
  const kind = KINDS.mixed;
  const mixed = hamiltonian(
    kind.lattice,
    randomTerms(kind, { seed: 1, count: 20, complex: true, conserving: true }),
  );
  const { state } = dmrg(mixed, { sector: kind.sector });
  const roundTrip = (changes) => {
    writeArchive(pathOf('state.npz'), STATE_FORMAT, { ...stateToArrays(state), ...changes });
    return readArchive(pathOf('state.npz'), STATE_FORMAT, stateFromArchive);
  };

  it('comes back with its sites and sector', () => {
    const loaded = roundTrip({});
    expect(loaded.toDense().data).toEqual(state.toDense().data);
    expect(loaded.expect('N', [0, 3, 4])).toEqual(state.expect('N', [0, 3, 4]));
    expect(loaded.sector).toEqual(kind.sector);
    expect(loaded.variance(mixed)).toBeLessThan(1e-12);
  });

  it('is refused if its arrays do not fit together', () => {
    const { data, shape } = stateToArrays(state).core_1;
    expectError(
      () =>
        roundTrip({
          core_1: Tensor.complex(
            data.map((x) => 2 * x),
            shape,
          ),
        }),
      'ERR_FILE_FORMAT',
      /core_1.*isometry/,
    );
    expectError(() => roundTrip({ bond_2: [1e9, 0, 0] }), 'ERR_FILE_FORMAT', /core_2/);
    expectError(() => roundTrip({ lattice: '{' }), 'ERR_FILE_FORMAT', /lattice/);
  });
});
