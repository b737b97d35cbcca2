// The HDF5 library, compiled to WebAssembly. It is large, so it loads when the first such file is met.
import { badFile } from '../../archive/sources.js';

export type Hdf5 = typeof import('h5wasm/node');

let loading: Promise<Hdf5> | undefined;

export function loadHdf5(): Promise<Hdf5> {
  loading ??= import('h5wasm/node').then(async (library) => {
    // By default it would print its errors and go on.
    (await library.ready).activate_throwing_error_handler();
    return library;
  });
  return loading;
}

/** Gives the library's own errors a code, and keeps the innermost line of its trace. */
export function explainHdf5(error: unknown): unknown {
  if (error instanceof Error && 'code' in error) return error;
  const trace = error instanceof Error ? error.message : '';
  if (/plugin|required filter/.test(trace)) {
    return badFile(
      'its data are compressed by a filter that is not built in, such as LZF or Blosc. Store them with gzip.',
    );
  }
  const reason = [...trace.matchAll(/#\d+: .*\(\): (.*)/g)].at(-1)?.[1] ?? trace.split('\n', 1)[0];
  return badFile(
    `HDF5 failed${reason ? ` (${reason})` : ''}. The file may be truncated or damaged.`,
  );
}
