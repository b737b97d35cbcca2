// What holds for a sum of terms as a whole: each property says that some linear map of the sum is zero.
import { times } from '../../core/complex.js';
import type { Complex } from '../../core/numbers.js';
import {
  adjointOf,
  commutatorWith,
  conjugateOf,
  innerProduct,
  type LocalOperator,
  magnitudeOf,
  splitTrace,
} from './local-operator.js';
import { compressedMpo, DONE, type Edge, largestString, START } from './mpo.js';
import type { Site } from './site.js';
import { memoized, type OperatorString, sizeOfString } from './terms.js';

/** A defect below this fraction of the largest term is rounding error. */
const TOLERANCE = 1e-12;

/** A term's contribution to the operator that must vanish. */
export type Defect = (string: OperatorString) => OperatorString[];

function minusImage(map: (operator: LocalOperator) => LocalOperator): Defect {
  const image = memoized((operator) => {
    const mapped = map(operator);
    return mapped.every((value, at) => value === operator[at]) ? operator : mapped;
  });
  return (string) => {
    const { coefficient, first } = string;
    const factors = string.factors.map(image);
    if (coefficient.im === 0 && factors.every((factor, k) => factor === string.factors[k]))
      return [];
    return [string, { coefficient: { re: -coefficient.re, im: coefficient.im }, first, factors }];
  };
}

/** H − Hᴴ. */
export const antiHermitianPart = (): Defect => minusImage(adjointOf);

/** H − conj(H). */
export const imaginaryPart = (): Defect => minusImage(conjugateOf);

/** [Q, H] for the total of the charge `name`. */
export function chargeCommutator(sites: readonly Site[], name: string): Defect {
  const commutators = new Map(
    [...new Set(sites)].map((site) => {
      const charges = site.charges.get(name);
      const commutator = memoized((operator) => {
        const result = charges && commutatorWith(charges, operator);
        return result && magnitudeOf(result) > 0 ? result : undefined;
      });
      return [site, commutator];
    }),
  );
  return (string) =>
    string.factors.flatMap((factor, k) => {
      const commutator = commutators.get(sites[string.first + k])?.(factor);
      return commutator ? [{ ...string, factors: string.factors.with(k, commutator) }] : [];
    });
}

/** Re⟨string, sum⟩ for a sum whose edges out of START and into DONE have no trace. */
function overlap(string: OperatorString, cores: readonly Edge[][], constant: Complex): number {
  let amplitudes = new Map([[START, { re: string.coefficient.re, im: -string.coefficient.im }]]);
  string.factors.forEach((factor, k) => {
    const next = new Map<number, Complex>();
    const follow = (from: number, to: number, weight: Complex) => {
      const { re, im } = times(amplitudes.get(from) ?? { re: 0, im: 0 }, weight);
      const sum = next.get(to) ?? { re: 0, im: 0 };
      next.set(to, { re: sum.re + re, im: sum.im + im });
    };
    const { mean } = splitTrace(conjugateOf(factor));
    follow(START, START, mean);
    follow(DONE, DONE, mean);
    for (const { from, to, operator } of cores[string.first + k]) {
      if (amplitudes.has(from)) follow(from, to, innerProduct(factor, operator));
    }
    amplitudes = next;
  });
  return (amplitudes.get(DONE)?.re ?? 0) + times(amplitudes.get(START) ?? constant, constant).re;
}

/** Undefined if the defects of all strings cancel; else a function that finds the string most to blame. */
export function violation(
  sites: readonly Site[],
  strings: readonly OperatorString[],
  defect: Defect,
): (() => number) | undefined {
  const defects = strings.map(defect);
  const dimensions = sites.map((site) => site.dimension);
  const constant = { re: 0, im: 0 };
  let largest = 0;
  const cores = compressedMpo(dimensions, defects.flat()).map(({ edges }) =>
    edges.map((edge) => {
      if (edge.to !== DONE) return edge;
      const { mean, rest } = splitTrace(edge.operator);
      if (edge.from === START) {
        constant.re += mean.re;
        constant.im += mean.im;
      }
      largest = Math.max(largest, magnitudeOf(rest));
      return { ...edge, operator: rest };
    }),
  );
  largest = Math.max(largest, Math.hypot(constant.re, constant.im) / sites.length);
  if (largest <= TOLERANCE * largestString(defects.flat())) return undefined;
  return () => {
    const blame = defects.map(
      (parts, i) =>
        parts.reduce((total, part) => total + overlap(part, cores, constant), 0) /
        (sizeOfString(strings[i]) || 1),
    );
    return blame.reduce((worst, value, i) => (value > blame[worst] ? i : worst), 0);
  };
}
