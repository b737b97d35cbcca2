// What the commands that run a solver share.
import type { Spec } from '../core/options.js';
import { load, loadModel } from '../io/load.js';
import type { Channel, FlagGroup, Job, Options } from './command.js';
import { namesFile } from './flags.js';

export function solving(spec: Spec, help: FlagGroup['help']): FlagGroup {
  return {
    heading: 'Solving:',
    spec,
    help: {
      method: ['<name>', 'the algorithm'],
      init: ['<name|file>', 'a saved model to start from, or a kind of start'],
      starts: ['<n>', 'how many starts to try, keeping the best'],
      tolerance: ['<x>', 'converged once the relative error changes by less'],
      maxIterations: ['<n>', 'the most iterations of each start'],
      timeLimit: ['<seconds>', 'stop after this long'],
      seed: ['<n>', 'of the random numbers'],
      threads: ['<n>', 'how many threads to use (default: all cores)'],
      ...help,
    },
  };
}

/** The solver's options, with any files that they name read in. */
export async function solverOptions(job: Job, channel: Channel): Promise<Options> {
  const options: Options = { ...job.options.solving, onProgress: channel.progress };
  for (const [name, value] of Object.entries(options)) {
    if (namesFile(name, value))
      options[name] = await (name === 'init' ? loadModel(value) : load(value));
  }
  return options;
}
