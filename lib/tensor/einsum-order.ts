import { product } from '../core/numbers.js';
import type { Equation } from './einsum-equation.js';

/** An operand's position, or two parts to contract, with the indices that outlive the contraction. */
export type Contraction =
  | number
  | { readonly parts: readonly [Contraction, Contraction]; readonly kept: readonly string[] };

/** Beyond this many operands, the 3ⁿ steps of the exact search give way to a greedy one. */
const MOST_FOR_EXACT_SEARCH = 9;

interface Part {
  readonly plan: Contraction;
  readonly operands: readonly number[];
  readonly letters: readonly string[];
  readonly flops: number;
}

/** The order of pairwise contractions with the fewest multiplications, or a greedy one for many operands. */
export function planContraction({ inputs, output, sizes }: Equation): Contraction {
  const sizeOf = (letters: readonly string[]) =>
    product(letters.map((letter) => sizes.get(letter) ?? 1));
  const neededBeyond = (operands: readonly number[], letters: readonly string[]) =>
    letters.filter(
      (letter) =>
        output.includes(letter) ||
        inputs.some((other, i) => !operands.includes(i) && other.includes(letter)),
    );
  const join = (a: Part, b: Part): Part => {
    const operands = [...a.operands, ...b.operands];
    const all = [...new Set([...a.letters, ...b.letters])];
    const letters = neededBeyond(operands, all);
    return {
      plan: { parts: [a.plan, b.plan], kept: letters },
      operands,
      letters,
      flops: a.flops + b.flops + sizeOf(all),
    };
  };
  let parts = inputs.map(
    (letters, i): Part => ({
      plan: i,
      operands: [i],
      letters: neededBeyond([i], [...new Set(letters)]),
      flops: 0,
    }),
  );

  while (parts.length > MOST_FOR_EXACT_SEARCH) {
    const pairs = parts.flatMap((a, i) =>
      parts.slice(i + 1).map((b) => ({ a, b, joined: join(a, b) })),
    );
    const growth = ({ a, b, joined }: (typeof pairs)[number]) =>
      sizeOf(joined.letters) - sizeOf(a.letters) - sizeOf(b.letters);
    const best = pairs.reduce((least, pair) => (growth(pair) < growth(least) ? pair : least));
    parts = [...parts.filter((part) => part !== best.a && part !== best.b), best.joined];
  }

  // cheapest[set] contracts the parts whose bits are in `set`.
  const cheapest: Part[] = [];
  for (const [i, part] of parts.entries()) cheapest[1 << i] = part;
  for (let set = 3; set < 1 << parts.length; set++) {
    for (let half = (set - 1) & set; half > (set ^ half); half = (half - 1) & set) {
      const joined = join(cheapest[set ^ half], cheapest[half]);
      if (cheapest[set] === undefined || joined.flops < cheapest[set].flops) cheapest[set] = joined;
    }
  }
  return cheapest[(1 << parts.length) - 1].plan;
}
