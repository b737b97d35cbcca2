import { table } from './figures.mjs';

export const seedsUpTo = (count) => Array.from({ length: count }, (_, seed) => seed);

/** The first iteration whose error is at most `target`. */
export function iterationsTo(fit, target) {
  return fit.history.find((entry) => entry.relativeError <= target)?.iteration ?? Infinity;
}

/** Prints one row per `[experiment, the paper's figure, async () => ours]` that is wanted. */
export async function runExperiments(experiments, wanted) {
  const printRow = table(['Experiment', 'Paper', 'lowrank']);
  for (const [name, published, measure] of experiments) {
    if (wanted(name)) printRow([name, published, await measure()]);
  }
}

/** The expected time until a run succeeds, when failures are simply run again. */
export function expectedTimeToSuccess(fits, succeeded) {
  return fits.reduce((total, fit) => total + fit.seconds, 0) / fits.filter(succeeded).length;
}

/** A point of the performance profile: the share of problems on which `name` is within `factor` of the fastest. */
export function shareWithin(timesByProblem, name, factor) {
  const near = timesByProblem.filter(
    (times) => times[name] <= factor * Math.min(...Object.values(times)),
  );
  return near.length / timesByProblem.length;
}
