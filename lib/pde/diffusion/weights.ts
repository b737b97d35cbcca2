// The weights in space and time of Bertaccini and Durastante, "Block structured preconditioners in
// tensor form for the all-at-once solution of a finite volume fractional diffusion equation".
import { product, range, sum } from '../../core/numbers.js';
import { type Matrix, matrix } from '../../tensor/matrix.js';

/** Γ(x) for x > 0, by Stirling's series after a shift that makes it exact to rounding. */
export function gamma(x: number): number {
  const shift = 16;
  const z = x + shift;
  const series = [1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188];
  const correction = sum(series.map((weight, k) => weight / z ** (2 * k + 1)));
  const shifted = Math.sqrt((2 * Math.PI) / z) * z ** z * Math.exp(correction - z);
  return shifted / product(range(shift).map((k) => x + k));
}

/** g_k of the flux through a face, for an operator of order 2 − α. */
export function fluxWeight(alpha: number, k: number): number {
  const signedPower = (t: number) => Math.sign(t) * Math.abs(t) ** alpha;
  return signedPower(k + 0.5) - 2 * signedPower(k - 0.5) + signedPower(k - 1.5);
}

/** The c of J = c·(K⁻·G + K⁺·Gᵀ), which the paper leaves out. It is negative. */
export function fluxScale(alpha: number, spacing: number): number {
  return -(spacing ** (alpha - 2)) / (2 * Math.cos(((1 - alpha) * Math.PI) / 2) * gamma(1 + alpha));
}

/** The weights of the points 0 to `order` in the derivative at the point `at`, by Lagrange's formula. */
export function derivativeWeights(order: number, at: number): number[] {
  const points = range(order + 1);
  const others = (i: number) => points.filter((j) => j !== i);
  const spread = (i: number) => product(others(i).map((j) => i - j));
  return points.map((i) =>
    i === at ? sum(others(at).map((j) => 1 / (at - j))) : spread(at) / spread(i) / (at - i),
  );
}

/** How many points of the main formula of GBDF lie before the one that it differentiates at. */
export const pointsBehind = (order: number): number => Math.floor((order + 2) / 2);

/** Row 0 sets the initial value; row n differentiates at point n, off-centre near the ends. */
export function timeMatrix(order: number, steps: number): Matrix {
  const a = matrix(steps + 1, steps + 1, false);
  a.data[0] = 1;
  for (let n = 1; n <= steps; n++) {
    const first = Math.min(Math.max(0, n - pointsBehind(order)), steps - order);
    a.data.set(derivativeWeights(order, n - first), n * (steps + 1) + first);
  }
  return a;
}

/** The interleaved eigenvalues of the skew-circulant matrix with the main formula in every row. */
export function skewCirculantSpectrum(order: number, size: number): Float64Array {
  const behind = pointsBehind(order);
  const spectrum = new Float64Array(2 * size);
  for (const [q, weight] of derivativeWeights(order, behind).entries()) {
    for (let j = 0; j < size; j++) {
      const angle = ((q - behind) * Math.PI * (2 * j + 1)) / size;
      spectrum[2 * j] += weight * Math.cos(angle);
      spectrum[2 * j + 1] += weight * Math.sin(angle);
    }
  }
  return spectrum;
}
