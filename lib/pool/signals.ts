import type { Job } from './job.js';

/** One listener per signal, however many jobs share it: Node warns of a leak at the eleventh. */
const watched = new WeakMap<AbortSignal, { jobs: Set<Job>; onAbort: () => void }>();

/** Aborts the job with the signal's reason. Returns a function that stops listening. */
export function abortOn(signal: AbortSignal, job: Job): () => void {
  let watch = watched.get(signal);
  if (watch === undefined) {
    const jobs = new Set<Job>();
    const onAbort = () => {
      for (const each of jobs) each.abort(signal.reason);
    };
    watch = { jobs, onAbort };
    watched.set(signal, watch);
    signal.addEventListener('abort', onAbort);
  }
  const { jobs, onAbort } = watch;
  jobs.add(job);
  return () => {
    jobs.delete(job);
    if (jobs.size > 0) return;
    watched.delete(signal);
    signal.removeEventListener('abort', onAbort);
  };
}
