import { native } from '../native/addon.js';
import { allocate } from '../tensor/vectors.js';

/** The eigenvalues of the circulant matrix with this first column, interleaved. */
function circulantSpectrum(length: number, entryAt: (row: number) => number): Float64Array {
  const spectrum = allocate(2 * length);
  for (let row = 0; row < length; row++) spectrum[2 * row] = entryAt(row);
  native.fourierTransform(1, length, 1, false, spectrum);
  return spectrum;
}

/** A real Toeplitz matrix that is applied by FFT and never formed. */
export class Toeplitz {
  private constructor(
    readonly size: number,
    private readonly spectrum: Float64Array,
  ) {}

  /** Entry (i, j) is `diagonal(i − j)`. */
  static of(size: number, diagonal: (offset: number) => number): Toeplitz {
    const length = 2 ** Math.ceil(Math.log2(2 * size - 1));
    const entryAt = (row: number) =>
      row < size ? diagonal(row) : length - row < size ? diagonal(row - length) : 0;
    return new Toeplitz(size, circulantSpectrum(length, entryAt));
  }

  /**
   * The inverse of the circulant matrix nearest to `Toeplitz.of(size, diagonal)`: T. Chan, "An
   * optimal circulant preconditioner for Toeplitz systems". It exists if that one is positive real.
   */
  static circulantInverse(size: number, diagonal: (offset: number) => number): Toeplitz {
    const entryAt = (row: number) =>
      row === 0 ? diagonal(0) : ((size - row) * diagonal(row) + row * diagonal(row - size)) / size;
    const spectrum = circulantSpectrum(size, entryAt);
    for (let at = 0; at < spectrum.length; at += 2) {
      const modulus = Math.hypot(spectrum[at], spectrum[at + 1]);
      spectrum[at] = spectrum[at] / modulus / modulus;
      spectrum[at + 1] = -spectrum[at + 1] / modulus / modulus;
    }
    return new Toeplitz(size, spectrum);
  }

  /** Multiplies the mode of `x` that has `after` entries behind it. `out` may be `x`. */
  apply(x: Float64Array, after: number, out = allocate(x.length)): Float64Array {
    const { size, spectrum } = this;
    native.toeplitzProduct(
      x.length / size / after,
      size,
      after,
      spectrum.length / 2,
      spectrum,
      x,
      out,
    );
    return out;
  }
}
