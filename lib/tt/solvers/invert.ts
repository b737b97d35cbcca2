// Dolgov and Oseledets, "Solution of linear systems and matrix inversion in the TT-format", section 5.
import { rangeError } from '../../core/errors.js';
import type { SolverResult } from '../../core/monitor.js';
import { checkOptions, oneOf, optional, type SpecOf, withDefault } from '../../core/options.js';
import { partsOf } from '../../tensor/matrix.js';
import type { Shape } from '../../tensor/shape.js';
import type { DType } from '../../tensor/tensor.js';
import { operatorCore, shapedLike } from '../assembly.js';
import { requireSameModes } from '../checks.js';
import { core } from '../cores.js';
import { checkOperator, requireSquare, TTOperator } from '../operator.js';
import { forEachEntry } from '../packed-core.js';
import { type SolveMeasures, type SolveOptions, solveSpec } from './options.js';
import { solveChecked } from './solve.js';

export interface InvertOptions extends Omit<SolveOptions, 'init' | 'preconditioner'> {
  /**
   * `one-sided`, the default, solves A·X = I. `symmetrized` solves A·X + X·A = 2·I, which makes both
   * residuals small, and is singular if two eigenvalues of A sum to zero.
   */
  form?: 'one-sided' | 'symmetrized';
  /** Solve A·X = rhs instead. One-sided only. */
  rhs?: TTOperator<DType>;
  init?: TTOperator<DType>;
}

export interface InvertResult<D extends DType = 'float64'> extends SolverResult<SolveMeasures> {
  readonly inverse: TTOperator<D>;
  /** Of the equation that `form` names, relative, in the Frobenius norm. */
  readonly residual: number;
}

const { preconditioner: _, ...shared } = solveSpec;
const invertSpec = {
  ...shared,
  form: withDefault(oneOf(['one-sided', 'symmetrized']), 'one-sided'),
  rhs: optional(checkOperator),
  init: optional(checkOperator),
} satisfies SpecOf<InvertOptions>;

/** The map X → A·X, or X → X·A, on the entries of an X whose other side has the shape `free`. */
function lifted(a: TTOperator<DType>, free: Shape, side: 'left' | 'right'): TTOperator<DType> {
  const cores = a.parts.map((c, k) => {
    const size = c.rows * free[k];
    const out = core(c.left, size * size, c.right, c.complex);
    const parts = partsOf(c.complex);
    forEachEntry(c, (alpha, i, j, beta, at) => {
      for (let other = 0; other < free[k]; other++) {
        const row = side === 'left' ? i * free[k] + other : other * c.rows + j;
        const column = side === 'left' ? j * free[k] + other : other * c.rows + i;
        const to = (((alpha * size + row) * size + column) * c.right + beta) * parts;
        out.data.set(c.data.subarray(at, at + parts), to);
      }
    });
    return operatorCore(out, size);
  });
  return TTOperator.wrap(cores);
}

/** An approximate inverse. Its modes are pairs of the operator's, so fold large modes first. */
export function invert<D extends DType>(
  a: TTOperator<D>,
  options?: InvertOptions,
): InvertResult<D> {
  const { form, rhs, init, ...settings } = checkOptions('invert', options, invertSpec);
  requireSquare('invert', checkOperator(a, 'The operator').parts);
  if (rhs && form === 'symmetrized') {
    throw rangeError('ERR_METHOD_NOT_APPLICABLE', "rhs needs the form 'one-sided'.");
  }
  const target = rhs ?? TTOperator.identity(a.rowShape);
  requireSameModes('invert', ['the operator', a.rowShape], ['the rows of rhs', target.rowShape]);
  if (init) {
    requireSameModes('invert', ['the operator', a.rowShape], ['the rows of init', init.rowShape]);
    requireSameModes(
      'invert',
      ['the result', target.columnShape],
      ['the columns of init', init.columnShape],
    );
  }
  const left = lifted(a, target.columnShape, 'left');
  const system = form === 'one-sided' ? left : left.add(lifted(a, a.rowShape, 'right')).scale(0.5);
  const checked = { ...settings, init: init?.toTrain(), preconditioner: undefined };
  const {
    x,
    backwardError: _unused,
    ...result
  } = solveChecked('invert', system, target.toTrain(), checked);
  return { inverse: TTOperator.wrap<D>(shapedLike(target.parts, x.parts)), ...result };
}
