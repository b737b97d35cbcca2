import { describeShape } from '../core/errors.js';
import { requireMemory } from '../core/memory.js';
import { product } from '../core/numbers.js';
import { native } from '../native/addon.js';
import { parseEquation } from './einsum-equation.js';
import { type Contraction, planContraction } from './einsum-order.js';
import { type Op, PLAIN, partsOf, TRANSPOSE } from './matrix.js';
import { asComplex, checkTensor, type DType, Tensor } from './tensor.js';
import { allocate, copyOf } from './vectors.js';

/** A tensor with a letter for each mode. */
interface Indexed {
  readonly tensor: Tensor<DType>;
  readonly letters: readonly string[];
}

const sizesOf = ({ tensor, letters }: Indexed, chosen: readonly string[]) =>
  chosen.map((letter) => tensor.shape[letters.indexOf(letter)]);

const inOrder = (x: Indexed, letters: readonly string[]) => x.letters.join('') === letters.join('');

function arrange(x: Indexed, letters: readonly string[]): Tensor<DType> {
  return inOrder(x, letters)
    ? x.tensor
    : x.tensor.permute(letters.map((letter) => x.letters.indexOf(letter)));
}

/** Takes the diagonal of repeated letters, and sums over those not in `kept`. */
function simplify(x: Indexed, kept: readonly string[]): Indexed {
  const distinct = [...new Set(x.letters)];
  const letters = distinct.filter((letter) => kept.includes(letter));
  if (letters.length === x.letters.length) return x;
  const { data, isComplex } = x.tensor;
  const out = Tensor.zeros(sizesOf(x, letters), x.tensor.dtype);
  const parts = partsOf(isComplex);
  const stepsIn = (owner: readonly string[], shape: readonly number[]) =>
    distinct.map((letter) =>
      owner.reduce(
        (step, own, mode) => step + (own === letter ? parts * product(shape.slice(mode + 1)) : 0),
        0,
      ),
    );
  const [fromSteps, toSteps] = [stepsIn(x.letters, x.tensor.shape), stepsIn(letters, out.shape)];
  const sizes = sizesOf(x, distinct);
  const walk = (depth: number, from: number, to: number): void => {
    for (let i = 0; i < sizes[depth]; i++, from += fromSteps[depth], to += toSteps[depth]) {
      if (depth + 1 < sizes.length) walk(depth + 1, from, to);
      else for (let part = 0; part < parts; part++) out.data[to + part] += data[from + part];
    }
  };
  walk(0, 0, 0);
  return { tensor: out, letters };
}

/** `x` as a batch of matrices. A transposed layout is used as it lies; any other is copied. */
function asMatrices(
  x: Indexed,
  batch: readonly string[],
  rows: readonly string[],
  columns: readonly string[],
): [Float64Array, Op] {
  if (inOrder(x, [...batch, ...columns, ...rows]) && rows.length > 0 && columns.length > 0)
    return [x.tensor.data, TRANSPOSE];
  return [arrange(x, [...batch, ...rows, ...columns]).data, PLAIN];
}

function contract(first: Indexed, second: Indexed, kept: readonly string[]): Indexed {
  const a = simplify(first, [...kept, ...second.letters]);
  const b = simplify(second, [...kept, ...first.letters]);
  // The larger operand sets the order of the shared letters, so that it is the less likely to be copied.
  const shared = (a.tensor.size >= b.tensor.size ? a : b).letters.filter(
    (letter) => a.letters.includes(letter) && b.letters.includes(letter),
  );
  const batch = shared.filter((letter) => kept.includes(letter));
  const summed = shared.filter((letter) => !kept.includes(letter));
  const [rows, columns] = [a, b].map((x) => x.letters.filter((letter) => !shared.includes(letter)));
  const shape = [...sizesOf(a, [...batch, ...rows]), ...sizesOf(b, columns)];
  const [m, n, k] = [sizesOf(a, rows), sizesOf(b, columns), sizesOf(a, summed)].map(product);
  const complex = a.tensor.isComplex;
  const parts = partsOf(complex);
  const out = allocate(
    product(shape) * parts,
    `An intermediate result of shape ${describeShape(shape)}`,
  );
  const [left, opA] = asMatrices(a, batch, rows, summed);
  const [right, opB] = asMatrices(b, batch, summed, columns);
  if (m * n * k === 1) native.hadamard(complex, left, right, out);
  else {
    for (let at = 0; at * m * n < out.length; at += parts) {
      native.gemm(
        complex,
        m,
        n,
        k,
        1,
        left.subarray(at * m * k),
        opA,
        right.subarray(at * k * n),
        opB,
        0,
        out.subarray(at * m * n),
      );
    }
  }
  return { tensor: Tensor.wrap(out, shape, complex), letters: [...batch, ...rows, ...columns] };
}

/**
 * Sums a product of tensors over repeated indices, in NumPy's notation without the ellipsis. Nothing is
 * conjugated. The result is complex if any operand is, and has shape [] if no index is left.
 *
 * @example
 * einsum('ijk,jr,kr->ir', x, b, c);
 */
export function einsum(equation: string, ...operands: Tensor[]): Tensor;
export function einsum(equation: string, ...operands: Tensor<DType>[]): Tensor<'complex128'>;
export function einsum(equation: string, ...operands: Tensor<DType>[]): Tensor<DType> {
  const tensors = operands.map((operand, i) => checkTensor(operand, `Operand ${i} of einsum`));
  const parsed = parseEquation(
    equation,
    tensors.map((tensor) => tensor.shape),
  );
  const complex = tensors.some((tensor) => tensor.isComplex);
  const shape = parsed.output.map((letter) => parsed.sizes.get(letter) ?? 0);
  requireMemory(product(shape) * partsOf(complex), `The ${describeShape(shape)} result of einsum`);
  const evaluate = (plan: Contraction): Indexed =>
    typeof plan === 'number'
      ? { tensor: complex ? asComplex(tensors[plan]) : tensors[plan], letters: parsed.inputs[plan] }
      : contract(evaluate(plan.parts[0]), evaluate(plan.parts[1]), plan.kept);
  const { data } = arrange(
    simplify(evaluate(planContraction(parsed)), parsed.output),
    parsed.output,
  );
  return Tensor.wrap(data === tensors[0].data ? copyOf(data) : data, shape, complex);
}
