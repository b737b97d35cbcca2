import fc from 'fast-check';

/** Checks a property on seeded cases drawn from a record of arbitraries. */
export function forAll(arbitraries, runs, check) {
  const property = fc.property(fc.record(arbitraries), (drawn) => {
    check(drawn);
  });
  fc.assert(property, { seed: 1, numRuns: runs });
}

export const whole = (min, max) => fc.noBias(fc.integer({ min, max }));
export const seeds = whole(0, 1e6);
export const either = fc.boolean();
export const among = fc.constantFrom;
export const shapes = (minLength, maxLength, largest) =>
  fc.noBias(fc.array(whole(1, largest), { minLength, maxLength }));
