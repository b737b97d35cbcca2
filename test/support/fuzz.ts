/** Multiplies the rounds of every fuzz test and property sweep. */
const EFFORT = Number(process.env.LOWRANK_FUZZ ?? 1);

export const rounds = (usual) => Math.ceil(usual * EFFORT);
export const pick = (random, choices) => choices[random.below(choices.length)];

export const WRONG_NUMBERS = [
  -1,
  0,
  1,
  2,
  7,
  0.5,
  2 ** 31 - 1,
  2 ** 31,
  2 ** 40,
  2 ** 53,
  Number.NaN,
  Infinity,
];

const WRONG_JSON = [...WRONG_NUMBERS, null, true, '', 'x', '__proto__', [], [[]], {}];

/** A copy of parsed JSON with one value, at any depth, replaced or left out. */
export function spoilJson(value, random) {
  const keys = value !== null && typeof value === 'object' ? Object.keys(value) : [];
  if (keys.length === 0 || random.below(8) === 0) return pick(random, WRONG_JSON);
  const [key, copy] = [pick(random, keys), structuredClone(value)];
  if (random.below(12) > 0) copy[key] = spoilJson(value[key], random);
  else if (Array.isArray(copy)) copy.splice(Number(key), 1);
  else delete copy[key];
  return copy;
}
