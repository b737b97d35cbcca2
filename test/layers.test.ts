import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';

/** A folder imports only from itself and from later rows. The empty name is lib's entry point. */
const ROWS = [
  ['cli'],
  [''],
  ['pool', 'mpi', 'report'],
  ['io'],
  ['pde', 'dmrg'],
  ['btd'],
  ['cp'],
  ['tucker', 'tt'],
  ['optimize'],
  ['linalg'],
  ['archive'],
  ['tensor'],
  ['native'],
  ['core'],
];

const lib = fileURLToPath(new URL('../lib', import.meta.url));
const files = readdirSync(lib, { recursive: true }).filter((file) => file.endsWith('.ts'));
const sourceOf = (file) => readFileSync(join(lib, file), 'utf8');
const folderOf = (file) => (file.includes('/') ? file.split('/')[0] : '');
const rowOf = (file) => ROWS.findIndex((row) => row.includes(folderOf(file)));
const imports = new Map(
  files.map((file) => [
    file,
    [...sourceOf(file).matchAll(/(?:from |import ?\(?)'(\.[^']*)\.js'/g)].map((match) =>
      join(dirname(file), `${match[1]}.ts`),
    ),
  ]),
);

it('places every folder in a layer', () => {
  expect(files.filter((file) => rowOf(file) < 0)).toEqual([]);
});

it('imports only from lower layers', () => {
  const upward = files.flatMap((file) =>
    imports
      .get(file)
      .filter((target) => folderOf(target) !== folderOf(file) && rowOf(target) <= rowOf(file))
      .map((target) => `${file} → ${target}`),
  );
  expect(upward).toEqual([]);
});

it('has no import cycles', () => {
  const cycles = [];
  const finished = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file].join(' → '));
    else if (!finished.has(file)) {
      for (const target of imports.get(file)) visit(target, [...path, file]);
      finished.add(file);
    }
  };
  for (const file of files) visit(file, []);
  expect(cycles).toEqual([]);
});

it('loads the addon in lib/native alone', () => {
  const loaders = files.filter((file) => /node-gyp-build|\.node'/.test(sourceOf(file)));
  expect(loaders.filter((file) => folderOf(file) !== 'native')).toEqual([]);
});

it('keeps N-API out of the kernels and the runtime', () => {
  const root = join(lib, '../native');
  const plain = readdirSync(root, { recursive: true }).filter((file) =>
    /^(kernels|runtime)\/.*\.(cpp|h)$/.test(file),
  );
  expect(plain.length).toBeGreaterThan(0);
  expect(
    plain.filter((file) => /napi|bindings\//i.test(readFileSync(join(root, file), 'utf8'))),
  ).toEqual([]);
});
