import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { load, loadModel, save } from '../../lib/index.js';
import { Tensor } from '../../lib/tensor/tensor.js';
import { expectClose, randomTensor } from '../support/arrays.js';
import { scratchFolder } from '../support/folders.js';
import { expectRefusal, fixture, plain } from './support.js';

const at = scratchFolder();
const read = async (name, variable) => plain(await load(fixture(name), { variable }));
const refused = (name, variable, message, code = 'ERR_FILE_FORMAT') =>
  expectRefusal(load(fixture(name), { variable }), code, message);
const x = { shape: [2, 3, 4], values: Array.from({ length: 24 }, (_, i) => i) };
const z = { ...x, values: x.values.flatMap((value) => [value, 0 - 2 * value]) };
const sparse = { shape: [2, 3], values: [0, 1.5, 0, 2, 0, 3] };

function npy(header, data = '') {
  return Buffer.from(
    `\x93NUMPY\x01\0${String.fromCharCode(header.length)}\0${header}${data}`,
    'latin1',
  );
}

describe('NumPy files', () => {
  it('reads unusual types, byte orders and memory orders', async () => {
    expect(await read('types.npz', 'half')).toEqual(x);
    expect(await read('types.npz', 'swapped')).toEqual(x);
    expect(await read('types.npz', 'z')).toEqual(z);
    expect((await read('types.npz', 'extended')).values).toEqual(x.values.map((i) => i / 3 - 4));
  });

  it('lists several arrays, suggests a name, and refuses what is not numbers', async () => {
    await refused('types.npz', undefined, /several.*--variable.*half \(2×3×4 float16\), extended/);
    await refused('types.npz', 'halve', /Did you mean 'half'/, 'ERR_INVALID_OPTION');
    await refused('types.npz', 'pickled', /pickled Python objects/);
    await refused('types.npz', 'words', /text/);
  });

  it('refuses a header that claims more than the file holds', async () => {
    const vast = npy(
      "{'descr': '<f8', 'fortran_order': False, 'shape': (100000, 100000, 1000), }",
      '12345678',
    );
    await expectRefusal(
      load(at('vast.npy', vast)),
      'ERR_FILE_FORMAT',
      /vast.npy: .*only 8 are left.*truncated/,
    );
    await expectRefusal(load(at('vast.npy.gz', gzipSync(vast))), 'ERR_FILE_FORMAT', /truncated/);
  });

  it('refuses quadruple precision, which shares its name with x86 long doubles', async () => {
    const one = npy(
      "{'descr': '<f16', 'fortran_order': False, 'shape': (), }",
      `${'\0'.repeat(14)}\xff\x3f`,
    );
    await expectRefusal(load(at('quad.npy', one)), 'ERR_FILE_FORMAT', /long doubles/);
  });
});

describe.each(['toolbox-v6.mat', 'toolbox-v7.mat', 'toolbox-v73.mat'])('%s', (name) => {
  it('has complex, sparse and Tensor Toolbox arrays', async () => {
    expect(await read(name, 'z')).toEqual(z);
    expect(await read(name, 'S')).toEqual(sparse);
    expect(await read(name, 'T')).toEqual({ ...x, shape: [2, 3, 4, 1] });
    const p = await load(fixture(name), { variable: 'P' });
    expect([p.shape, p.nnz, p.get([1, 2, 0]), p.get([0, 0, 3])]).toEqual([[2, 3, 4], 2, 5, 7]);
  });

  it('has a ktensor, as a model, in full and in parts', async () => {
    const full = [2, 6, 6, 6, 16, 12];
    expectClose((await loadModel(fixture(name), { variable: 'K' })).toDense().data, full);
    expectClose((await read(name, 'K')).values, full);
    expect(await read(name, 'K.u{1}')).toEqual({ shape: [2, 2], values: [1, 2, 3, 4] });
  });
});

it('reaches into structs and cells, and reads MAT version 4', async () => {
  expect((await read('toolbox-v7.mat', 'run.scans{2}')).values).toEqual([1, 0, 2, 1, 0, 3]);
  await refused(
    'toolbox-v7.mat',
    'run',
    /parts: run.name .*run.scans\{1\} \(2×2 int16\)/,
    'ERR_INVALID_OPTION',
  );
  expect(await read('v4.mat', 'z')).toEqual({ shape: [3, 4], values: z.values.slice(0, 24) });
  expect(await read('v4.mat', 'S')).toEqual(sparse);
});

describe('HDF5', () => {
  it('reads datasets of every numeric type', async () => {
    for (const name of ['scans/packed', '/scans/swapped', 'packed', 'half'])
      expect(await read('arrays.h5', name)).toEqual(x);
    for (const name of ['z', 'swappedZ']) expect(await read('arrays.h5', name)).toEqual(z);
    expect((await read('arrays.h5', 'mask')).values).toEqual(x.values.map((i) => Number(i > 11)));
    expect(await read('arrays.h5', 'scalar')).toEqual({ shape: [], values: [2.5] });
  });

  it('refuses text, other files, a vast dataset and a truncated file', async () => {
    await refused('arrays.h5', 'title', /text/);
    await refused('arrays.h5', 'elsewhere', /link/);
    await refused('arrays.h5', 'vast', /limit of 2 GB/, 'ERR_TOO_LARGE');
    await expectRefusal(
      load(at('cut.h5', readFileSync(fixture('arrays.h5')).subarray(0, 3000))),
      'ERR_FILE_FORMAT',
      /truncated/,
    );
  });
});

it('stops inflating at the limit', async () => {
  await save(at('zeros.mat'), Tensor.zeros([100, 100]));
  const bytes = readFileSync(at('zeros.mat'));
  const packed = deflateSync(bytes.subarray(128));
  const mat = at(
    'packed.mat',
    Buffer.concat([
      bytes.subarray(0, 128),
      Buffer.from(Uint32Array.of(15, packed.length).buffer),
      packed,
    ]),
  );
  expect((await load(mat)).shape).toEqual([100, 100]);
  const text = at('long.tns.gz', gzipSync('1 1 1\n'.repeat(1e5)));
  for (const [path, options] of [
    [mat, {}],
    [text, {}],
    [fixture('types.npz'), { variable: 'extended' }],
  ]) {
    await expectRefusal(
      load(path, { ...options, inflateLimit: 400 }),
      'ERR_TOO_LARGE',
      /400 bytes.*--inflate-limit/,
    );
  }
});

it.each(['large.npy', 'large.npy.gz', 'large.npz', 'large.mat', 'large.h5'])(
  'reads %s in several pieces',
  async (name) => {
    const large = Tensor.zeros([2, 1030, 1040]);
    large.data.set(randomTensor([9000], false, 1).data, 77);
    for (let i = 0; i < large.data.length; i += 1009) large.data[i] = i;
    await save(at(name), large);
    const back = await load(pathToFileURL(at(name)));
    expect(Buffer.from(back.data.buffer).equals(Buffer.from(large.data.buffer))).toBe(true);
  },
);

it('names the file and the cause when it cannot begin', async () => {
  await expectRefusal(load(at('')), 'ERR_FILE_ACCESS', /folder/);
  await expectRefusal(load(at('none.npy')), 'ERR_FILE_ACCESS', /none.npy: no such file/);
  await expectRefusal(load(at('empty.npy', '')), 'ERR_FILE_FORMAT', /empty/);
  await expectRefusal(load(at('octave.mat', '# Created by Octave')), 'ERR_FILE_FORMAT', /-v7/);
  await expectRefusal(load(at('what.dat', '1 2 3')), 'ERR_FILE_FORMAT', /--format/);
  await expectRefusal(load(3), 'ERR_INVALID_ARGUMENT', /path/);
  await expectRefusal(load('x.npy', { varible: 'X' }), 'ERR_UNKNOWN_OPTION', /'variable'/);
});
