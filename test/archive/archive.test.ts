import fs from 'node:fs';
import { expect, it } from 'vitest';
import { readArchive, writeArchive } from '../../lib/archive/archive.js';
import { writeFile } from '../../lib/archive/files.js';
import { columnMajorAxes, scatter } from '../../lib/archive/numbers.js';
import { randomTensor } from '../support/arrays.js';
import { expectError } from '../support/errors.js';
import { scratchFolder } from '../support/folders.js';

const at = scratchFolder();
const format = { kind: 'example', version: 2 };

it('keeps tensors, numbers and text', () => {
  const [x, z] = [randomTensor([3, 0, 2], false, 1), randomTensor([2, 5], true, 2)];
  const names = ['', 'Zoë', '𝄞 clef'];
  writeArchive(at('all.npz'), format, {
    x,
    z,
    n: 7,
    list: [1, 2.5],
    word: 'ß',
    names,
    none: [],
    gone: undefined,
  });
  readArchive(at('all.npz'), { ...format, version: 3 }, (archive, version) => {
    expect(version).toBe(2);
    expect([archive.tensor('x'), archive.tensor('z')]).toEqual([x, z]);
    expect([archive.number('n'), archive.numbers('list')]).toEqual([7, [1, 2.5]]);
    expect([archive.text('word'), archive.texts('names'), archive.texts('none')]).toEqual([
      'ß',
      names,
      [],
    ]);
    expectError(() => archive.tensor('gone'), 'ERR_FILE_FORMAT', /no array named 'gone'/);
  });
});

it('refuses a newer version, another kind and a missing file', () => {
  writeArchive(at('new.npz'), format, {});
  const open = (name, wanted) => () => readArchive(at(name), wanted, () => 0);
  expectError(
    open('new.npz', { ...format, version: 1 }),
    'ERR_FORMAT_VERSION',
    /new.npz: .*version 2.*Update/,
  );
  expectError(
    open('new.npz', { kind: 'cp', version: 2 }),
    'ERR_FILE_FORMAT',
    /'example' file, not .*'cp'/,
  );
  expectError(open('absent.npz', format), 'ERR_FILE_ACCESS', /absent.npz: no such file/);
});

it('notices one changed bit of data', () => {
  writeArchive(at('bit.npz'), format, { x: randomTensor([500], false, 1) });
  const bytes = fs.readFileSync(at('bit.npz'));
  bytes[2000] ^= 1;
  const read = () => readArchive(at('bit.npz', bytes), format, (archive) => archive.tensor('x'));
  expectError(read, 'ERR_FILE_FORMAT', /checksum/);
});

it('leaves the old file whole, and nothing else, when the disk fills', () => {
  fs.mkdirSync(at('full'));
  const path = at('full/kept', 'old');
  function* pieces() {
    yield Buffer.from('new');
    expect(fs.readFileSync(path, 'utf8')).toBe('old');
    throw Object.assign(new Error('full'), { code: 'ENOSPC', errno: -28, syscall: 'write' });
  }
  expectError(() => writeFile(path, pieces()), 'ERR_FILE_ACCESS', /no space left/);
  expect(fs.readFileSync(path, 'utf8')).toBe('old');
  expect(fs.readdirSync(at('full'))).toEqual(['kept']);
});

it('writes through a link and keeps permissions', () => {
  fs.chmodSync(at('private', 'old'), 0o600);
  fs.symlinkSync(at('private'), at('link'));
  writeFile(at('link'), [Buffer.from('new')]);
  expect(fs.readFileSync(at('private'), 'utf8')).toBe('new');
  expect(fs.statSync(at('private')).mode & 0o777).toBe(0o600);
});

it.each([[[3, 1, 4, 5]], [[300, 500, 9]], [[1100, 1000, 2]], [[7]]])(
  'reorders a column-major %j array in pieces',
  (shape) => {
    const x = randomTensor(shape, false, 3);
    const stored = x.permute(shape.map((_, mode) => shape.length - 1 - mode)).data;
    const out = new Float64Array(stored.length);
    let used = 0;
    const read = (piece) => {
      piece.set(stored.subarray(used, used + piece.length));
      used += piece.length;
    };
    scatter(read, columnMajorAxes(shape, 1), out);
    expect(Buffer.from(out.buffer).equals(Buffer.from(x.data.buffer))).toBe(true);
  },
);
