// How ranks grow. Dolgov and Savostyanov, "Alternating minimal energy methods for linear systems in
// higher dimensions"; Dolgov and Oseledets, "Solution of linear systems and matrix inversion in the TT-format".

import type { Random } from '../../core/random.js';
import { columnRange, leadingColumns, type Matrix } from '../../tensor/matrix.js';
import { columnBasis, LeftSpectrum } from '../bases.js';
import { type Chain, chainOf, residualChain, sumChain, triangles } from '../chain.js';
import { feasibleRanks, randomTrain, type Train, tall } from '../cores.js';
import { roundScaled } from '../rounding.js';
import { joinColumns, temporary } from '../workspace.js';
import { type Environment, type Frames, normalize, outerEnvironments } from './frames.js';

/** A method's hooks into the sweep. */
export interface Enrichment {
  /** Before each sweep. */
  prepare?(): void;
  /** Columns to add to the basis of core k, given its truncated values and their rank. */
  directions?(k: number, values: Matrix, rank: number): Matrix;
  /** After core k has become its new basis. */
  advance?(k: number): void;
  /** After the frames have turned. */
  turn?(): void;
}

export function randomProbe(frames: Frames, rank: number, random: Random): Train {
  const { shape, complex } = frames.b;
  return randomTrain(shape, feasibleRanks(shape, rank), complex, random);
}

/** Adds the right frames of `z` to the iterate's, which itself stays the same. */
export function widen(frames: Frames, z: Train): void {
  frames.reset(sumChain([chainOf(frames.x), chainOf(z)], [1, 0]));
}

const residualOf = (frames: Frames): Chain => residualChain(frames.a, frames.x, frames.b);

/** AMEn(ALS): a low-rank fit z of the residual moves along with the iterate. Only its environments are kept. */
export class FittedResidual implements Enrichment {
  readonly environments: Environment[];
  private basis: Matrix | undefined;

  constructor(
    private readonly frames: Frames,
    private readonly countFor: (rank: number) => number,
    private readonly random: Random,
  ) {
    this.environments = outerEnvironments(frames.x.length, frames.b.complex);
    frames.turn();
    const z = randomProbe(frames, countFor(1), random);
    for (let k = 0; k + 1 < z.length; k++) {
      this.basis = tall(z[k]);
      this.advance(k);
    }
    frames.turn();
    this.turn();
  }

  directions(k: number, values: Matrix, rank: number): Matrix {
    const { frames, environments } = this;
    const right = environments[k + 1];
    const blocks = [frames.projectedResidual(environments[k], k, values, right)];
    const { rows, columns, complex } = blocks[0];
    const count = this.countFor(rank);
    if (count > columns) {
      blocks.push(temporary(rows, count - columns, complex));
      this.random.fillNormal(blocks[1].data);
    }
    this.basis = columnBasis(leadingColumns(joinColumns(blocks), count));
    return frames.projectedResidual(frames.environments[k], k, values, right);
  }

  advance(k: number): void {
    const { frames, environments, basis } = this;
    if (basis) environments[k + 1] = normalize(frames.advance(environments[k], k, basis));
  }

  turn(): void {
    this.environments.reverse();
  }
}

/** AMEn(SVD): the leading left singular vectors of the exact residual, projected on the left frame. */
export function exactResidual(frames: Frames, countFor: (rank: number) => number): Enrichment {
  let factors: Matrix[] = [];
  return {
    prepare() {
      factors = triangles(residualOf(frames).mirrored())
        .map(({ value }) => value)
        .reverse();
    },
    directions(k, values, rank) {
      const factor = factors[k + 1];
      const split = frames.b.ranks[k + 1];
      const right = {
        rhs: columnRange(factor, 0, split),
        operator: columnRange(factor, split, factor.columns - split),
      };
      const spectrum = new LeftSpectrum(
        frames.projectedResidual(frames.environments[k], k, values, right),
      );
      return spectrum.span(Math.min(countFor(rank), spectrum.values.length));
    },
  };
}

/** ALS(SD): the frames take in the rounded residual before each sweep. */
export function steepestDescent(frames: Frames, maxRank: number): Enrichment {
  return { prepare: () => widen(frames, roundScaled(residualOf(frames), { maxRank }).value) };
}

/** DMRG's random restart, which lets the local residuals expose a false minimum. */
export function randomRestart(frames: Frames, rank: number, random: Random): Enrichment {
  return rank === 0 ? {} : { prepare: () => widen(frames, randomProbe(frames, rank, random)) };
}
