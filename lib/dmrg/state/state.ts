import { ONE } from '../../core/complex.js';
import { rangeError } from '../../core/errors.js';
import { requireMemory } from '../../core/memory.js';
import { type Complex, product, range, sum } from '../../core/numbers.js';
import { integer, listOf, reject } from '../../core/options.js';
import { type DType, dtypeOf, Tensor } from '../../tensor/tensor.js';
import { allocate } from '../../tensor/vectors.js';
import { type Core, copyInto } from '../blocks/block-matrix.js';
import { Workspace } from '../blocks/workspace.js';
import { checkHamiltonian, type Hamiltonian } from '../model/hamiltonian.js';
import { type LocalOperator, magnitudeOf } from '../model/local-operator.js';
import { DONE, START } from '../model/mpo.js';
import { type Site, sameBasis } from '../model/site.js';
import type { Sector, Symmetry } from '../model/symmetry.js';
import { operatorStrings, type Term } from '../model/terms.js';
import {
  END_CHANNELS,
  LEFT,
  passing,
  squaredChannels,
  squaredTransfers,
  Transfer,
  transfersOf,
} from '../sweep/transfer.js';
import { amplitudesOf, overlapOf, schmidtWeights } from './canonical.js';
import { Measurement } from './measurement.js';

/** Whether every operator's real (0) or imaginary (1) part is zero. */
function lackPart(operators: Iterable<LocalOperator>, part: 0 | 1): boolean {
  return [...new Set(operators)].every((operator) =>
    operator.every((value, at) => at % 2 !== part || value === 0),
  );
}

function refuseOdd(what: string): never {
  throw rangeError('ERR_INVALID_ARGUMENT', `${what} has an odd number of fermion operators.`);
}

/** A normalised matrix product state, as `dmrg` returns it. */
export class MatrixProductState {
  readonly sites: readonly Site[];
  readonly sector: Sector;
  readonly dtype: DType;
  /** At each of the bonds between two sites. */
  readonly bondDimensions: readonly number[];
  /** @internal */
  readonly symmetry: Symmetry;
  /** @internal Each has orthonormal columns. */
  readonly cores: readonly Core[];
  #measurement: Measurement | undefined;

  /** @internal */
  constructor(symmetry: Symmetry, cores: readonly Core[], complex: boolean) {
    this.symmetry = symmetry;
    this.cores = cores;
    this.sites = symmetry.sites;
    this.sector = symmetry.sector;
    this.dtype = dtypeOf(complex);
    this.bondDimensions = Object.freeze(
      cores.slice(0, -1).map(({ layout }) => layout.columns.dimension),
    );
  }

  /** @internal */
  get isComplex(): boolean {
    return this.dtype === 'complex128';
  }

  /** @internal Copies in the workspace's arrays and of its type. */
  coresIn(work: Workspace): Core[] {
    return this.cores.map((core) => copyInto(work, core, this.isComplex));
  }

  /** @internal For reading only. */
  coresAs(complex: boolean): readonly Core[] {
    return complex === this.isComplex ? this.cores : this.coresIn(new Workspace(complex));
  }

  private measurement(complexOperators = false): Measurement {
    const complex = this.isComplex || complexOperators;
    if (this.#measurement?.work.complex !== complex) {
      this.#measurement = new Measurement(new Workspace(complex), this.coresAs(complex));
    }
    return this.#measurement;
  }

  /** An operator at each of the chosen sites. */
  private operators(call: string, name: string, chosen: readonly number[] | undefined) {
    const count = this.sites.length;
    const indices =
      chosen === undefined ? range(count) : listOf(integer(0, count - 1))(chosen, 'sites');
    if (new Set(indices).size < indices.length)
      reject('sites', 'a list without repeats', chosen, true);
    const found = indices.map((i) => this.sites[i].operator(name, () => `${call} at site ${i}`));
    return {
      matrices: new Map(indices.map((i, k) => [i, found[k].matrix])),
      odd: found.map(({ odd }) => odd),
    };
  }

  /** ⟨operator⟩ at every site, or at the chosen `sites`. For a value that is complex, use `measure`. */
  expect(operator: string, sites?: readonly number[]): number[] {
    const { matrices, odd } = this.operators('expect', operator, sites);
    if (odd.includes(true)) refuseOdd(`expect('${operator}')`);
    const measurement = this.measurement(!lackPart(matrices.values(), 1));
    return [...matrices].map(([first, matrix]) => {
      const { re, im } = measurement.ofString({ coefficient: ONE, first, factors: [matrix] });
      if (Math.abs(im) <= 1e-10 * magnitudeOf(matrix)) return re;
      throw rangeError(
        'ERR_INVALID_ARGUMENT',
        `'${operator}' has a complex expectation value at site ${first}. Use measure([[1, '${operator}', ${first}]]).`,
      );
    });
  }

  /**
   * ⟨a_i · b_j⟩ for all pairs of sites, or of the chosen `sites`, with the sign string of fermions.
   * It is complex if the state is, or if the product of the two operators is.
   */
  correlation(a: string, b: string, sites?: readonly number[]): Tensor<DType> {
    const [left, right] = [a, b].map((name) => this.operators('correlation', name, sites));
    if (new Set([...left.odd, ...right.odd]).size > 1) refuseOdd(`correlation('${a}', '${b}')`);
    const all = [...left.matrices.values(), ...right.matrices.values()];
    const complex = this.isComplex || !(lackPart(all, 1) || lackPart(all, 0));
    const positions = new Map([...left.matrices.keys()].map((site, k) => [site, k]));
    const { size } = positions;
    const data = allocate(size * size * (complex ? 2 : 1), 'A correlation matrix');
    this.measurement(!lackPart(all, 1)).correlations(
      this.sites,
      left.matrices,
      right.matrices,
      left.odd[0],
      (i, j, { re, im }) => {
        const at = (positions.get(i) ?? 0) * size + (positions.get(j) ?? 0);
        if (complex) data.set([re, im], 2 * at);
        else data[at] = re;
      },
    );
    return Tensor.wrap(data, [size, size], complex);
  }

  /** The expectation value of any sum of terms, written as for `hamiltonian`. It need not be Hermitian. */
  measure(terms: readonly Term[]): Complex {
    const strings = operatorStrings(this.sites, terms);
    const measurement = this.measurement(
      !lackPart(
        strings.flatMap(({ factors }) => factors),
        1,
      ),
    );
    const values = strings.map((string) => measurement.ofString(string));
    return { re: sum(values.map(({ re }) => re)), im: sum(values.map(({ im }) => im)) };
  }

  /** The Schmidt values between site `bond` and the next, in descending order. */
  schmidtValues(bond: number): number[] {
    const { work, factors } = this.measurement();
    return schmidtWeights(work, factors[integer(0, this.sites.length - 2)(bond, 'bond')]).map(
      Math.sqrt,
    );
  }

  /** The von Neumann entanglement entropy, by the natural logarithm, at each bond between two sites. */
  entropy(): number[] {
    const { work, factors } = this.measurement();
    return factors
      .slice(0, -1)
      .map((factor) =>
        sum(schmidtWeights(work, factor).map((p) => (p > 0 && p < 1 ? -p * Math.log(p) : 0))),
      );
  }

  /** ⟨H²⟩ − ⟨H⟩², which is zero for an eigenstate. */
  variance(h: Hamiltonian): number {
    this.requireBasis(checkHamiltonian(h, 'The argument of variance').sites, 'The Hamiltonian');
    for (const name of this.symmetry.names) h.requireConserved(name);
    const measurement = this.measurement(h.dtype === 'complex128');
    const transfers = transfersOf(h, this.symmetry)[LEFT];
    // With the mean taken out site by site, no large squares are left to cancel.
    const share = measurement.ofTransfers(END_CHANNELS[LEFT], transfers) / transfers.length;
    const shifted = transfers.map(
      ({ channels, entries }, i) =>
        new Transfer(channels, [
          ...entries,
          ...passing(this.sites[i].dimension, START, DONE, -share),
        ]),
    );
    const squared = measurement.ofTransfers(
      squaredChannels(END_CHANNELS[LEFT]),
      squaredTransfers(shifted, LEFT),
    );
    return Math.max(0, squared) / h.scale / h.scale;
  }

  /** The inner product, which conjugates this state. Both must conserve the same charges. */
  overlap(other: MatrixProductState): Complex {
    if (!(other instanceof MatrixProductState))
      reject('The argument of overlap', 'a state from dmrg', other);
    this.requireBasis(other.sites, 'The other state');
    if (String(other.symmetry.names) !== String(this.symmetry.names)) {
      const message = `overlap needs states with the same charges, but got the ${this.symmetry.describe()} and the ${other.symmetry.describe()}.`;
      throw rangeError('ERR_INVALID_ARGUMENT', message);
    }
    if (other.symmetry.total !== this.symmetry.total) return { re: 0, im: 0 };
    const complex = this.isComplex || other.isComplex;
    const [re, im = 0] = overlapOf(
      new Workspace(complex),
      this.coresAs(complex),
      other.coresAs(complex),
    );
    return { re, im };
  }

  /** All amplitudes, with one mode per site. */
  toDense(): Tensor<DType> {
    const shape = this.sites.map((site) => site.dimension);
    requireMemory(
      product(shape) * (this.isComplex ? 2 : 1),
      `A dense state of ${shape.length} sites`,
    );
    return Tensor.wrap(
      amplitudesOf(this.cores, this.isComplex),
      shape,
      this.isComplex,
      this.sites.map((site) => site.states),
    );
  }

  /** @internal */
  requireBasis(sites: readonly Site[], owner: string): void {
    if (sameBasis(this.sites, sites)) return;
    const detail =
      sites.length === this.sites.length
        ? 'of another kind'
        : `${sites.length} against ${this.sites.length}`;
    throw rangeError('ERR_SHAPE_MISMATCH', `${owner} has other sites than the state: ${detail}.`);
  }
}
