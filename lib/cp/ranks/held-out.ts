// Hides some of the observed entries, so that a model can be judged on what it has not seen.

import type { Random } from '../../core/random.js';
import { native } from '../../native/addon.js';
import type { AnyTensor } from '../../tensor/data-of.js';
import { FibreTree } from '../../tensor/fibre-tree.js';
import type { Marked } from '../../tensor/gaps.js';
import { copyMatrix, partsOf, scaleColumns } from '../../tensor/matrix.js';
import { SparseTensor } from '../../tensor/sparse-tensor.js';
import { entriesAt, placesWhere, storedValues, withValues } from '../../tensor/stored-entries.js';
import type { DType } from '../../tensor/tensor.js';
import { allocate, copyOf } from '../../tensor/vectors.js';
import type { CpModel } from '../model.js';

/** Of a sparse tensor's zeros, as many are hidden as it has entries, or else this many. */
const LEAST_ZEROS = 1e5;

/** Hidden entries, each of which stands for `weight` of its kind. */
interface Sample {
  readonly tree: FibreTree;
  readonly weight: number;
}

/** Some of the entries that a sparse tensor does not store, as zeros. */
function drawZeros(x: SparseTensor<DType>, count: number, random: Random): SparseTensor<DType> {
  const { shape, isComplex: complex } = x;
  const indices = new Int32Array(count * shape.length);
  // Absent entries read as zero, so in a tensor of ones the stored ones stand out.
  const pattern = SparseTensor.wrap(
    { indices: x.indices, values: allocate(x.nnz).fill(1) },
    shape,
    false,
  );
  let drawn = 0;
  for (let draw = 0; draw < count; draw++) {
    const index = shape.map((size) => random.below(size));
    if (pattern.get(index) === 0) indices.set(index, shape.length * drawn++);
  }
  const values = allocate(drawn * partsOf(complex));
  return SparseTensor.wrap(
    { indices: indices.slice(0, drawn * shape.length), values },
    shape,
    complex,
  );
}

function withGapsAt(x: SparseTensor<DType>, gaps: SparseTensor<DType>): AnyTensor {
  const indices = new Int32Array(x.indices.length + gaps.indices.length);
  indices.set(x.indices);
  indices.set(gaps.indices, x.indices.length);
  const values = allocate(x.values.length + gaps.values.length).fill(Number.NaN);
  values.set(x.values);
  return SparseTensor.wrap({ indices, values }, x.shape, x.isComplex);
}

export class HeldOut {
  /** The data with further gaps. */
  readonly training: Marked;
  private readonly samples: Sample[];

  /** `scale` must bring the data's norm near 1. */
  constructor(
    { tensor, absent }: Marked,
    share: number,
    private readonly scale: number,
    random: Random,
  ) {
    const { shape, isComplex: complex } = tensor;
    const parts = partsOf(complex);
    const places = placesWhere(tensor, (value) => !Number.isNaN(value) && random.uniform() < share);
    const values = copyOf(storedValues(tensor));
    for (const place of places) values.fill(Number.NaN, place * parts, (place + 1) * parts);
    let training = withValues(tensor, values);
    const tree = new FibreTree(entriesAt(tensor, places), shape, complex, scale);
    this.samples = [{ tree, weight: 1 / share }];
    if (training instanceof SparseTensor && !absent) {
      const wanted = Math.min(share * tensor.size, Math.max(LEAST_ZEROS, training.nnz));
      const zeros = drawZeros(training, Math.ceil(wanted), random);
      const weight = (tensor.size - training.nnz) / Math.max(1, zeros.nnz);
      this.samples.push({ tree: new FibreTree(zeros, shape, complex), weight });
      training = withGapsAt(training, zeros);
    }
    this.training = { tensor: training, absent };
  }

  /** The relative error on the hidden entries. NaN if they are all zero. */
  errorOf(model: CpModel<DType>): number {
    const [first, ...others] = model.matrices;
    const weights = model.weights.map((weight) => weight * this.scale);
    const factors = [scaleColumns(copyMatrix(first), weights), ...others];
    let [squares, energy] = [0, 0];
    for (const { tree, weight } of this.samples) {
      const { values } = tree.entries;
      squares += weight * native.squaredDistance(tree.scale, values, tree.modelValues({ factors }));
      energy += weight * native.squaredDistance(tree.scale, values, null);
    }
    return energy > 0 ? Math.sqrt(squares / energy) : Number.NaN;
  }
}
