// Prints the addon's sources, include folders or libraries, for binding.gyp and CMakeLists.txt.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fail, filesIn } from './shell.mjs';
import { FEDORA_OPENBLAS, pkgConfig } from './system-packages.mjs';

const words = (text = '') => text.split(/\s+/).filter(Boolean);
const includesOf = (name) => words(pkgConfig('--cflags-only-I', name)).map((flag) => flag.slice(2));

function archiveOf(name) {
  const path = join(pkgConfig('--variable=libdir', name) ?? '/usr/lib64', `lib${name}.a`);
  return existsSync(path) ? path : undefined;
}

const lists = {
  sources: () =>
    ['bindings', 'kernels', 'runtime'].flatMap((folder) => filesIn(`native/${folder}`, /\.cpp$/)),
  includes: () => [
    dirname(createRequire(import.meta.url).resolve('node-addon-api')),
    ...(pkgConfig('--exists', 'openblas') === undefined
      ? [FEDORA_OPENBLAS]
      : includesOf('openblas')),
    ...includesOf('eigen3'),
  ],
  // OpenBLAS comes first, so that its LAPACK wins over any other that LAPACKE would bring in.
  libraries: () => [
    ...words(pkgConfig('--libs', 'openblas') ?? '-lopenblas'),
    ...words(pkgConfig('--libs', 'lapacke')),
  ],
  // Here LAPACKE comes first: the linker takes from an archive only what is wanted by then.
  archives: () =>
    [archiveOf('lapacke'), archiveOf('openblas') ?? fail('Found no libopenblas.a to link.')]
      .filter(Boolean)
      .map((path) => (process.platform === 'darwin' ? `-Wl,-load_hidden,${path}` : path)),
};

console.log(
  lists[process.argv[2]]()
    .map((item) => JSON.stringify(item))
    .join(' '),
);
