// Reads a numeric dataset in slabs, since the library has only 2 GB of memory of its own.
import type { Dataset, Metadata } from 'h5wasm/node';
import {
  columnMajorAxes,
  NUMBER_TYPES,
  type NumberType,
  numberReader,
  scatter,
} from '../../archive/numbers.js';
import { badFile, checkInflatedSize, Source } from '../../archive/sources.js';
import { describeShape } from '../../core/errors.js';
import { clamp, product } from '../../core/numbers.js';
import { partsOf } from '../../tensor/matrix.js';
import { indexAt, type Shape } from '../../tensor/shape.js';
import { type DType, Tensor } from '../../tensor/tensor.js';
import { allocate } from '../../tensor/vectors.js';
import type { Hdf5 } from './library.js';

const [INTEGER, FLOAT, STRING, COMPOUND, ENUM] = [0, 1, 3, 6, 8];
const SLAB_BYTES = 2 ** 23;
/** A slab may grow to this to cover whole chunks, each of which would otherwise be inflated many times. */
const CHUNKED_SLAB_BYTES = 2 ** 28;

export interface OpenHdf5 {
  readonly library: Hdf5;
  /** No dataset is read that is larger than this. */
  readonly byteLimit: number;
}

export interface DatasetType {
  readonly part: NumberType;
  readonly complex: boolean;
}

function realType({ type, size, signed, enum_type }: Metadata): NumberType | undefined {
  if (type === ENUM)
    return size === 1 && enum_type?.nmembers === 2 && enum_type.members.TRUE === 1
      ? NUMBER_TYPES.b1
      : undefined;
  if (type === INTEGER) return NUMBER_TYPES[`${signed ? 'i' : 'u'}${size}`];
  return type === FLOAT ? NUMBER_TYPES[`f${size}`] : undefined;
}

/** Undefined if it is not numeric. h5py and MATLAB store a complex number as a record of two. */
export function datasetType(metadata: Metadata): DatasetType | undefined {
  const members = metadata.compound_type?.members ?? [];
  const names = members.map(({ name }) => name.toLowerCase()).join();
  const complex = metadata.type === COMPOUND && /^(r,i|re,im|real,imag)$/.test(names);
  const part = realType(complex ? members[0] : metadata);
  if (!part || !metadata.shape) return undefined;
  const packed =
    !complex ||
    (realType(members[1]) === part &&
      members[1].offset === part.bytes &&
      metadata.size === 2 * part.bytes);
  return packed ? { part, complex } : undefined;
}

export function describeOtherType({ type }: Metadata): string {
  return type === STRING ? 'text' : type === COMPOUND ? 'records' : 'not numeric';
}

/** A dataset's bytes in row-major order. Slabs are cut along `axis`, and are one thick along those before it. */
class SlabSource extends Source {
  private readonly shape: Shape;
  private readonly axis: number;
  private readonly thickness: number;
  private readonly entryBytes: number;
  private slab = new Uint8Array(0);
  private fetched = 0;

  constructor(
    private readonly library: Hdf5,
    private readonly dataset: Dataset,
  ) {
    super();
    const { shape, chunks, size } = dataset.metadata;
    this.shape = shape ?? [];
    this.entryBytes = size;
    const bytesAfter = (axis: number) => size * product(this.shape.slice(axis + 1));
    const budget = (axis: number) =>
      clamp(
        (chunks?.[axis] ?? 0) * bytesAfter(axis),
        SLAB_BYTES,
        chunks ? CHUNKED_SLAB_BYTES : SLAB_BYTES,
      );
    this.axis = this.shape.findIndex((_, axis) => bytesAfter(axis) <= budget(axis));
    const fitting = Math.floor(budget(this.axis) / bytesAfter(this.axis));
    const chunk = chunks?.[this.axis] ?? 1;
    this.thickness = fitting < chunk ? fitting : fitting - (fitting % chunk);
  }

  get left(): number {
    return (product(this.shape) - this.fetched) * this.entryBytes + this.slab.length;
  }

  protected readSome(into: Uint8Array): number {
    if (this.slab.length === 0 && this.left > 0) this.fetch();
    const part = this.slab.subarray(0, into.length);
    into.set(part);
    this.slab = this.slab.subarray(part.length);
    return part.length;
  }

  private fetch(): void {
    const { Module } = this.library;
    const start = indexAt(this.fetched, this.shape);
    const counts = this.shape.map((size, axis) =>
      axis === this.axis
        ? Math.min(this.thickness, size - start[axis])
        : axis < this.axis
          ? 1
          : size,
    );
    const length = product(counts) * this.entryBytes;
    const address = Module._malloc(length);
    if (address === 0) throw badFile('the HDF5 library ran out of memory.');
    try {
      const [count, offset, strides] = [counts, start, counts.map(() => 1)].map((list) =>
        list.length > 0 ? list.map(BigInt) : null,
      );
      Module.get_dataset_data(
        this.dataset.file_id,
        this.dataset.path,
        count,
        offset,
        strides,
        BigInt(address),
      );
      this.slab = Module.HEAPU8.slice(address, address + length);
    } finally {
      Module._free(address);
    }
    this.fetched += product(counts);
  }
}

/** MATLAB stores its column-major arrays with the shape `reversed`. */
export function readDataset(
  { library, byteLimit }: OpenHdf5,
  dataset: Dataset,
  reversed = false,
): Tensor<DType> {
  const { metadata } = dataset;
  const type = datasetType(metadata);
  if (!type || !metadata.shape) throw badFile(`${dataset.path} is not numeric.`);
  if (metadata.virtual_sources?.length)
    throw badFile(`${dataset.path} is a virtual dataset, whose data are in other files.`);
  const shape = reversed ? metadata.shape.toReversed() : metadata.shape;
  checkInflatedSize(product(shape) * metadata.size, byteLimit);
  const parts = partsOf(type.complex);
  const data = allocate(product(shape) * parts, `Its ${describeShape(shape)} array`);
  // The library hands over little-endian numbers, whatever the file has.
  const read = numberReader(new SlabSource(library, dataset), type.part, true);
  if (reversed) scatter(read, [{ size: parts, stride: 1 }, ...columnMajorAxes(shape, parts)], data);
  else read(data);
  return Tensor.wrap(data, shape, type.complex);
}
