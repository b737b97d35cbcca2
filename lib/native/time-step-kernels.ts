/** u[i] = g[i] + Φ(u[i−1]). Neighbouring points are taken in order. */
export const STEP = 0;
/** out[k] = g[i] + (Φ(u[i−1]) − u[i]), for the kth point i. */
export const RESIDUAL = 1;
/** out[k] = g[i] − (Φ(u[i−1]) − u[i]). */
export const FORCING = 2;
export type SweepTask = typeof STEP | typeof RESIDUAL | typeof FORCING;

/** The rows of `width` that the factors of one periodic tridiagonal matrix take. */
export const FACTOR_ROWS = 4;

/** The time points first, first + stride, … */
export type TimePoints = readonly [first: number, stride: number, count: number];

/** A row of `table` is a count and room for `width` nodes. One row serves every time point. */
export type GridArguments = readonly [period: number, width: number, table: Int32Array];

/** The finer grids on which a Galerkin step is defined. A factor of 0 says that there are none. */
export type ParentArguments = readonly [factor: number, width: number, table: Int32Array];

/** With δx the finest spacing: δt/δx and ε/δx. */
export type StepSize = readonly [ratio: number, viscosity: number];

type Optional = Float64Array | null;

/** Packed rows lie one after the other in `data`; the others lie each at its time. */
type Rows = [...TimePoints, ...GridArguments, packed: boolean, data: Float64Array];

type Sweep = [
  SweepTask,
  ...TimePoints,
  ...GridArguments,
  u: Float64Array,
  g: Optional,
  out: Optional,
];

/** See native/kernels/time_steps.h, fourier.h and sylvester.h. */
export interface TimeStepKernels {
  fourierTransform(
    before: number,
    length: number,
    after: number,
    inverse: boolean,
    data: Float64Array,
  ): void;
  toeplitzProduct(
    before: number,
    size: number,
    after: number,
    length: number,
    spectrum: Float64Array,
    x: Float64Array,
    out: Float64Array,
  ): void;
  solveSylvester(m: number, n: number, a: Float64Array, b: Float64Array, c: Float64Array): boolean;
  transferRows(...args: [...from: Rows, ...to: Rows, accumulate: boolean]): void;
  prepareAdvection(
    ...args: [
      times: number,
      ...GridArguments,
      ...ParentArguments,
      ...StepSize,
      speedRowsApart: number,
      speeds: Float64Array,
      stencils: Optional,
      factors: Optional,
      matrices: Optional,
    ]
  ): void;
  sweepLinear(...args: [...Sweep, steady: boolean, stencils: Optional, factors: Optional]): void;
  relaxWaveform(
    cells: number,
    steps: number,
    implicit: boolean,
    steady: boolean,
    matrices: Float64Array,
    even: boolean,
    u: Float64Array,
    g: Optional,
  ): void;
  multiplyBySteps(
    cells: number,
    steps: number,
    steady: boolean,
    inverse: boolean,
    bands: Float64Array,
    rows: Float64Array,
  ): void;
  sweepExplicitBurgers(...args: [...Sweep, ...StepSize]): void;
  updateImplicitBurgers(
    ...args: [...Rows, ...ParentArguments, ...StepSize, start: Float64Array, changes: Float64Array]
  ): void;
}
