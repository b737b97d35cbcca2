import { describe, expect, it } from 'vitest';
import { cp, load } from '../../lib/index.js';
import { hasShared, sharedPath } from '../support/shared.js';

const read = (file) => load(sharedPath(`data/${file}`));

describe.skipIf(!hasShared('data'))('measured tensors', () => {
  it.each([
    ['amino-acids.npy', 1, 0.5967412],
    ['amino-acids.npy', 2, 0.3636826],
    ['amino-acids.npy', 3, 0.02504852],
    ['covid19-serology.npy', 1, 0.5708169],
    ['covid19-serology.npy', 2, 0.5058983],
    ['covid19-serology.npy', 4, 0.4346528],
    ['digits.npy', 1, 0.5683409],
    ['digits.npy', 2, 0.5221718],
  ])('%s at rank %i has error %d with default settings', async (file, rank, error) => {
    const fit = cp(await read(file), { rank });
    expect(fit.converged).toBe(true);
    expect(Math.abs(fit.relativeError - error)).toBeLessThan(6e-8);
  });

  it('warns at a degenerate rank', async () => {
    expect(cp(await read('covid19-serology.npy'), { rank: 3, starts: 3 }).warnings.join()).toMatch(
      /degenerate/,
    );
  });

  it('reproduces the published Riemannian fit of a (5,6,6) core, and refines it', async () => {
    const x = await read('amino-acids.npy');
    const errorWith = (refine) =>
      cp(x, { rank: 3, method: 'riemannian', compress: { ranks: [5, 6, 6], refine } })
        .relativeError;
    expect(errorWith(false)).toBeCloseTo(0.025049, 6);
    expect(errorWith(true)).toBeCloseTo(0.0250485172, 10);
  });
});
