import type { Communicator } from '../core/communicator.js';
import type { Random } from '../core/random.js';
import type { Matrix } from './matrix.js';
import type { Shape } from './shape.js';
import type { DType, Tensor } from './tensor.js';

/** Matricised tensor times Khatri-Rao product, at one rank, with partial products kept for reuse. */
export interface Mttkrp {
  /**
   * out[i, r] = Σ X[…, i, …] · Π_{k ≠ mode} conj(factors[k][i_k, r]). It notices by itself which
   * factors have changed since the last call, so calls may come in any order.
   */
  compute(mode: number, factors: readonly Matrix[], out: Matrix): Matrix;
}

/**
 * How MTTKRPs will be asked for, which decides what is worth keeping. `cyclic`: modes 0, 1, …
 * over and over, each factor changing after its turn. `mixed`: gradients, and sweeps either way.
 */
export type MttkrpUse = 'cyclic' | 'mixed';

/** For each pair of modes, the tensor contracted column by column with the factors of all others. */
export interface PairwiseOperators {
  /** Whether there is ample room for what `build` will take. */
  readonly fitInMemory: boolean;
  build(factors: readonly Matrix[]): void;
  /** out (+)= the MTTKRP of `mode` at the built factors, with `factor` in place of that of `other`. */
  apply(mode: number, other: number, factor: Matrix, accumulate: boolean, out: Matrix): void;
}

/** A matrix of size × rank per mode, or undefined for a mode that is left alone. */
export type Bases = readonly (Matrix | undefined)[];

/** The modes that each request keeps: the present one first, then those expected to follow. */
export type Turns = readonly (readonly number[])[];

/** The data projected in all modes but a few, at fixed ranks, with partial products kept for reuse. */
export interface Projections {
  /** The projection for the first of `turns`, which must contract a mode. It lasts until the next call. */
  project(turns: Turns, factors: Bases): Tensor<DType>;
}

/** One process's share of an unfolding's columns, and so of the rows of what `sumRows` gives. */
export interface ColumnShare {
  readonly columns: number;
  /** The R factor of all the processes' rows. */
  triangle(own: Matrix): Matrix;
  /** This process's rows of a matrix that is uniform from `low` to 1. */
  uniform(width: number, random: Random, low: number): Matrix;
}

/** The matrix A whose rows are the slices of one mode. It is never formed. */
export interface Unfolding {
  readonly rows: number;
  readonly columns: number;
  readonly complex: boolean;
  /** Set if it is sparse. It then has only as many columns as A·Aᴴ needs. */
  readonly storedEntries?: number;
  readonly share?: ColumnShare;
  /** The smaller Gram matrix: A·Aᴴ, or Aᴴ·A if there are more rows than columns. */
  gram(): Matrix;
  /** The triangle R with Rᴴ·R = `gram()`, found by QR, so that small singular values survive. */
  triangle(): Matrix;
  /** Aᵀ·conj(f). */
  sumRows(f: Matrix, out?: Matrix): Matrix;
  /** A·conj(f), so that `sumColumns(sumRows(f))` is A·Aᴴ·f. */
  sumColumns(f: Matrix, out?: Matrix): Matrix;
  /** `count` rows of Aᴴ, drawn at random. */
  sample(count: number, random: Random): Matrix;
}

/**
 * All that a solver may know of its data. Every value is of the data times `scale`, a power of two
 * that brings the norm near 1, so that no square overflows or vanishes.
 */
export interface TensorData {
  readonly shape: Shape;
  readonly complex: boolean;
  readonly scale: number;
  readonly norm: number;
  /** Set for sparse data, whose projections are small only if at most one mode is left alone. */
  readonly storedEntries?: number;
  /** Set for data that lie on several processes. */
  readonly communicator?: Communicator;
  mttkrp(rank: number, use: MttkrpUse): Mttkrp;
  /** For three modes or more. */
  pairwiseOperators(rank: number): PairwiseOperators;
  /** ‖X − [[factors]]‖, summed entry by entry, so it is accurate however small. */
  cpResidual(factors: readonly Matrix[]): number;
  /** X times the adjoint of each basis. The result lives in `out`, if that is given. */
  project(bases: Bases, out?: Float64Array): Tensor<DType>;
  /** It contracts `modes` only, which must not be empty. */
  projections(ranks: readonly number[], modes: readonly number[]): Projections;
  /** X times the adjoint of one basis, where that has a better form than a dense tensor of `room` doubles. */
  shrunk?(mode: number, basis: Matrix, room: number): TensorData | undefined;
  unfolding(mode: number): Unfolding;
  /** ‖X − core × factors‖, summed entry by entry. */
  tuckerResidual(core: Tensor<DType>, factors: Bases): number;
}
