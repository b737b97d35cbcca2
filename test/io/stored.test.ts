// A file of every kind that lowrank stores. Never write these fixtures again: they stand for what
// users have saved. A new version of a format gets a new fixture.
import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { Archive, encodeNpz } from '../../lib/archive/archive.js';
import { readFile, writeFile } from '../../lib/archive/files.js';
import { Random } from '../../lib/core/random.js';
import { bonds, dmrg, models } from '../../lib/dmrg/index.js';
import { readModel } from '../../lib/dmrg/model-file.js';
import { load, loadModel, Tensor } from '../../lib/index.js';
import { encodeMat } from '../../lib/io/mat/write.js';
import { ALL_CODECS } from '../../lib/io/models.js';
import { expectClose } from '../support/arrays.js';
import { expectError } from '../support/errors.js';
import { scratchFolder } from '../support/folders.js';
import { pick, rounds, spoilJson, WRONG_NUMBERS } from '../support/fuzz.js';
import { denseOf, expectRefusal, fixture } from './support.js';

const at = scratchFolder();

const MODELS = {
  cp: [2, 6, 6, 6, 16, 12],
  btd: [2, 8, 12, 6, 20, 24],
  tucker: [1, 2, 0, 0, 2, 6],
  'tensor-train': [3, 0, 8, 7, 0, 18],
  'train-operator': [1, 2, 3, 4],
  mps: [0, Math.SQRT1_2, -Math.SQRT1_2, 0],
};
const TENSORS = { tensor: [1, 2, 3, 4, 5, 6], 'sparse-tensor': [0, 1.5, 0, 0, 0, -2] };
const CHECKPOINT = 'dmrg-checkpoint';

/** The checkpoint is of the two lowest states of a ring of four spins, stopped during the second. */
async function resume(path, options = {}) {
  const checkpoint = at('resumed.npz', readFileSync(path));
  const settings = { sector: { Sz: 0 }, states: 2, threads: 1, checkpoint };
  return dmrg(models.heisenberg(bonds.ring(4)), { ...settings, ...options });
}

const openerOf = (kind) => (kind in MODELS ? loadModel : kind in TENSORS ? load : resume);

function arraysOf(kind) {
  return readFile(fixture(`${kind}-1.npz`), (file) => {
    const archive = new Archive(file);
    const read = (name) => {
      const { code, shape } = archive.header(name);
      if (!code.startsWith('U')) return archive.tensor(name);
      return shape.length === 0 ? archive.text(name) : archive.texts(name);
    };
    return Object.fromEntries(archive.names.map((name) => [name, read(name)]));
  });
}

function written(name, pieces) {
  writeFile(at(name), pieces);
  return at(name);
}

function spoilt(value, random) {
  if (random.below(8) === 0)
    return pick(random, [
      undefined,
      'x',
      ['x'],
      3,
      Tensor.zeros([0]),
      Tensor.zeros([2, 2], 'complex128'),
    ]);
  if (Array.isArray(value)) return value.slice(1);
  if (typeof value === 'string')
    return /^[[{]/.test(value) ? JSON.stringify(spoilJson(JSON.parse(value), random)) : `${value}x`;
  const { data, shape, size } = value;
  if (random.below(4) === 0)
    return value.reshape(pick(random, [[size], [1, ...shape], shape.toReversed()]));
  if (random.below(6) === 0) return Tensor.from(data.slice(1), [size - 1]);
  return Tensor.from(data.with(random.below(size), pick(random, WRONG_NUMBERS)), shape);
}

it('has a fixture for the present version of every kind of model', () => {
  expect(ALL_CODECS.map(({ kind }) => kind).sort()).toEqual(Object.keys(MODELS).sort());
  for (const { kind, version } of ALL_CODECS)
    expect(existsSync(fixture(`${kind}-${version}.npz`)), kind).toBe(true);
});

it.each(Object.entries(MODELS))('still reads a %s model', async (kind, values) => {
  for (const ending of kind === 'mps' ? ['npz'] : ['npz', 'mat']) {
    const { data } = (await loadModel(fixture(`${kind}-1.${ending}`))).toDense();
    const sign = kind === 'mps' ? Math.sign(data[1]) : 1;
    expectClose(
      data.map((value) => sign * value),
      values,
    );
  }
});

it.each(Object.entries(TENSORS))('still reads a %s with labels', async (kind, values) => {
  for (const ending of ['npz', 'mat']) {
    const x = await load(fixture(`${kind}-1.${ending}`));
    expect([x.shape, [...denseOf(x).data]]).toEqual([[2, 3], values]);
    expect(x.labels).toEqual([['a', 'Zoë'], undefined]);
    expect(x instanceof Tensor).toBe(kind === 'tensor');
  }
});

it.each([
  ['tucker', 'factor1'],
  ['tensor', 'labels0'],
])('does not take a %s for one that never had its %s', async (kind, name) => {
  const bytes = readFileSync(fixture(`${kind}-1.npz`));
  bytes[bytes.lastIndexOf(name)] ^= 1;
  await expectRefusal(openerOf(kind)(at('renamed.npz', bytes)), 'ERR_FILE_FORMAT', /directory/);
});

it('refuses a Tucker model that has lost a factor', async () => {
  const path = written('lost.mat', encodeMat({ ...arraysOf('tucker'), factor1: undefined }));
  await expectRefusal(loadModel(path), 'ERR_FILE_FORMAT', /lacks a factor/);
});

it('still resumes from a DMRG checkpoint', async () => {
  const levels = new Set();
  const onProgress = ({ level }) => void levels.add(level);
  const { energies } = await resume(fixture(`${CHECKPOINT}-1.npz`), { onProgress });
  expectClose(energies, [-2, -1]);
  expect(levels).toEqual(new Set([1]));
});

it('refuses a DMRG model file of a newer version, whatever its keys', () => {
  expectError(
    () => readModel({ version: 2, novelty: 1 }),
    'ERR_FORMAT_VERSION',
    /version 2.*Update/,
  );
});

describe.each([...Object.keys({ ...MODELS, ...TENSORS }), CHECKPOINT])('a stored %s', (kind) => {
  const [arrays, open] = [arraysOf(kind), openerOf(kind)];

  it('is refused if its version is newer', async () => {
    const newer = { ...arrays, format_version: 2 };
    const paths = [written('newer.npz', encodeNpz(newer))];
    if (kind in MODELS) paths.push(written('newer.mat', encodeMat(newer)));
    for (const path of paths)
      await expectRefusal(open(path), 'ERR_FORMAT_VERSION', /(newer|resumed)\..*version 2.*Update/);
  });

  // Damage to the bytes stops at the checksums. These files have sound ones.
  it('gives a coded error or something sound if an array is spoilt', async () => {
    const random = new Random(5);
    for (let run = 0; run < rounds(60); run++) {
      const name = pick(random, Object.keys(arrays));
      const value = spoilt(arrays[name], random);
      const context = `${name} = ${value?.data ? `[${value.data}] of shape [${value.shape}]` : value}`;
      const path = at('spoilt.npz', Buffer.concat([...encodeNpz({ ...arrays, [name]: value })]));
      const found = await open(path).catch((error) => error);
      if (found instanceof Error) {
        expect(found.code, `${context}: ${found.stack}`).toMatch(
          /^ERR_(FILE_FORMAT|FORMAT_VERSION|INVALID_OPTION|TOO_LARGE)$/,
        );
      } else if (kind === CHECKPOINT) {
        expect(found.energies.every(Number.isFinite), context).toBe(true);
        for (const state of found.states) expect(state.toDense().norm(), context).toBeCloseTo(1, 8);
      } else if (kind in MODELS) {
        const dense = found.toDense();
        expect(dense.data.every(Number.isFinite), context).toBe(true);
        const ratio = (found.norm?.() ?? 1) / dense.norm();
        if (dense.norm() > 0) expect(ratio, context).toBeCloseTo(1, 6);
      } else {
        const sizes = found.shape.map((size, mode) => found.labels?.[mode]?.length ?? size);
        expect(sizes, context).toEqual(found.shape);
      }
    }
  });
});
