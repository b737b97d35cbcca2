// 1/λ = ∫ exp(−tλ) dt by the trapezoid rule in log t. As the exponential of a Kronecker sum is a
// Kronecker product, this inverts one approximately (Hackbusch and Khoromskij, "Low-rank
// Kronecker-product approximation to multi-dimensional nonlocal operators").

import { rangeError } from '../core/errors.js';
import { checkThreads } from '../core/monitor.js';
import { range, sum } from '../core/numbers.js';
import {
  checkOptions,
  integer,
  oneOf,
  optional,
  type SpecOf,
  withDefault,
} from '../core/options.js';
import { hermitianEigen, qr } from '../linalg/factorizations.js';
import { matrixExponential } from '../linalg/matrix-exponential.js';
import { native } from '../native/addon.js';
import { withThreads } from '../native/threads.js';
import {
  ADJOINT,
  adjoint,
  copyMatrix,
  type Matrix,
  matrix,
  multiply,
  PLAIN,
  scaleColumns,
  selectColumns,
} from '../tensor/matrix.js';
import type { DType, Tensor } from '../tensor/tensor.js';
import { combine, norm } from '../tensor/vectors.js';
import { identityCore, operatorCore } from './assembly.js';
import { chainOf, sumChain } from './chain.js';
import {
  checkArray,
  checkList,
  type Promoted,
  type RoundOptions,
  requireSameModes,
  type TruncationOptions,
  withRounding,
} from './checks.js';
import { applyToMode } from './contraction.js';
import { type Core, core, fromTall, mapDistinct, promote, withColumns } from './cores.js';
import { readFactors, requireSquare, TTOperator } from './operator.js';
import { round } from './rounding.js';
import { checkTrain, TensorTrain } from './tensor-train.js';
import { joinColumns } from './workspace.js';

export interface ExponentialSumOptions {
  /** How many Kronecker products. Default 17. */
  terms?: number;
  /**
   * `fitted`, the default, spreads the nodes over the operator's spectrum. `fixed` is the textbook
   * rule t = exp(kπ/√q), k = −q … q, which suits only operators whose least eigenvalue is near 1.
   */
  nodes?: 'fitted' | 'fixed';
  threads?: number;
}

const spec = {
  terms: withDefault(integer(2, 1000), 17),
  nodes: withDefault(oneOf(['fitted', 'fixed']), 'fitted'),
  threads: optional(checkThreads),
} satisfies SpecOf<ExponentialSumOptions>;

/** Where the Hermitian part is not positive definite, the spectrum is taken to span this ratio. */
const SINGULAR_SPAN = 1e6;

/** One term of the Kronecker sum, with the eigenvalues of its Hermitian part. */
function analyse(c: Core) {
  const a = withColumns(c, Math.sqrt(c.size));
  const part = adjoint(a);
  const hermitian = part.data.every((entry, i) => entry === a.data[i]);
  const { values, vectors } = hermitianEigen({
    ...a,
    data: combine(0.5, a.data, 0.5, part.data, part.data),
  });
  const skew = norm(combine(1, a.data, -1, part.data, part.data)) / Math.sqrt(a.rows);
  const decay = (t: number): Matrix =>
    hermitian
      ? multiply(
          scaleColumns(
            copyMatrix(vectors),
            values.map((value) => Math.exp(-t * value)),
          ),
          PLAIN,
          vectors,
          ADJOINT,
        )
      : matrixExponential(a, -t);
  return { least: values[a.rows - 1], most: Math.hypot(values[0], 2 * skew), decay };
}

/** The first log t and the step, which balance the error of the rule with those of its two ends. */
function fitNodes(terms: number, least: number, most: number): [number, number] {
  const lowest = least > 1e-14 * most ? least : most / SINGULAR_SPAN;
  let [digits, step] = [2, 1];
  for (let i = 0; i < 20; i++) {
    step = (Math.log((digits * most) / lowest) + digits) / (terms - 1);
    digits = Math.max(1, (digits + Math.PI ** 2 / step - 2) / 2);
  }
  return [-digits - Math.log(most), step];
}

/** An approximate inverse of a Kronecker sum, for use as a preconditioner. */
export class ExponentialSum<D extends DType = 'float64'> {
  /** The operator is Σ weights[j] · ⊗ products[j][k], with matrices held as cores of rank 1. */
  private constructor(
    private readonly weights: readonly number[],
    private readonly products: readonly (readonly Core[])[],
  ) {}

  /** For `TTOperator.kroneckerSum(matrices)`, whose eigenvalues must have positive real parts. */
  static inverseOf<D extends DType>(
    matrices: readonly Tensor<D>[],
    options?: ExponentialSumOptions,
  ): ExponentialSum<D> {
    const { terms, nodes, threads } = checkOptions('ExponentialSum.inverseOf', options, spec);
    checkList(matrices, 'matrices', 'Tensor', (m, name) =>
      checkArray(m, name, ['rows', 'columns']),
    );
    const cores = readFactors(matrices, 'matrices').flat();
    requireSquare('ExponentialSum.inverseOf', cores);
    return withThreads(threads, () => {
      const modes = mapDistinct(cores, analyse);
      const [least, most] = [sum(modes.map((m) => m.least)), sum(modes.map((m) => m.most))];
      const half = (terms - 1) / 2;
      const [first, step] =
        nodes === 'fixed'
          ? [-Math.PI * Math.sqrt(half), Math.PI / Math.sqrt(half)]
          : fitNodes(terms, least, most);
      const times = range(terms).map((j) => Math.exp(first + j * step));
      const products = times.map((t) =>
        mapDistinct(cores, (c) => {
          const data =
            most > 0 && least > -most / 2 ? modes[cores.indexOf(c)].decay(t).data : undefined;
          if (data && native.firstNonFinite(data) < 0) return core(1, c.size, 1, c.complex, data);
          throw rangeError(
            'ERR_INVALID_ARGUMENT',
            'An exponential sum needs eigenvalues with positive real parts. Negate the matrices if theirs are negative.',
          );
        }),
      );
      return new ExponentialSum<D>(
        times.map((t) => step * t),
        products,
      );
    });
  }

  /** @internal I ⊗ this. */
  withLeadingMode(size: number): ExponentialSum<D> {
    const first = identityCore(size, this.products[0][0].complex);
    return new ExponentialSum(
      this.weights,
      this.products.map((product) => [first, ...product]),
    );
  }

  /** The rounded product with a train. By default it is rounded by a sketch. */
  apply<E extends DType>(
    train: TensorTrain<E>,
    options?: RoundOptions,
  ): TensorTrain<Promoted<D, E>> {
    const { shape, parts, isComplex, ranks } = checkTrain(train, 'The argument of apply');
    const sizes = this.products[0].map((c) => Math.sqrt(c.size));
    requireSameModes('apply', ['the exponential sum', sizes], ['the train', shape]);
    const x = promote(parts, this.products[0][0].complex);
    return withRounding('apply', options, (rounding) => {
      const terms = this.products.map((product) =>
        chainOf(
          promote(product, isComplex).map((c, k) => applyToMode(x[k], withColumns(c, sizes[k]))),
        ),
      );
      const sketched = {
        ...rounding,
        method: options?.method ?? 'randomized',
        expectedRanks: ranks.map((rank) => 2 * rank + 4),
      };
      return TensorTrain.wrap(round(sumChain(terms, this.weights), sketched));
    });
  }

  /** As one operator, rounded. A coarse one has few ranks, but is only good on smooth vectors. */
  toOperator(options?: TruncationOptions): TTOperator<D> {
    const { products, weights } = this;
    return withRounding('toOperator', options, (rounding) => {
      // Each mode's matrices span at most `terms` dimensions, so the rounding works in those.
      const spans = products[0].map((c, k) =>
        qr(joinColumns(products.map((p) => matrix(c.size, 1, c.complex, p[k].data)))),
      );
      const terms = products.map((_, j) =>
        chainOf(spans.map(({ r }) => fromTall(selectColumns(r, [j]), r.rows))),
      );
      const cores = round(sumChain(terms, weights), rounding).map((c, k) =>
        applyToMode(c, spans[k].q),
      );
      return TTOperator.wrap(cores.map((c) => operatorCore(c, Math.sqrt(c.size))));
    });
  }
}
