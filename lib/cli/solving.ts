// What the commands that run a solver share.

import { basename } from 'node:path';
import { describeShape, rangeError } from '../core/errors.js';
import type { Spec } from '../core/options.js';
import { percent } from '../core/wording.js';
import { load, loadModel } from '../io/load.js';
import type { ReportOptions } from '../report/index.js';
import { type GapSettings, markGaps } from '../tensor/gaps.js';
import { SparseTensor } from '../tensor/sparse-tensor.js';
import { countMissing } from '../tensor/stored-entries.js';
import type { Channel, FlagGroup, Job, Options } from './command.js';
import { namesFile } from './flags.js';
import { readInput } from './input.js';
import { describeData, type Row } from './printing.js';

export function solving(spec: Spec, help: FlagGroup['help']): FlagGroup {
  return {
    heading: 'Solving:',
    spec,
    help: {
      method: ['<name>', 'the algorithm'],
      init: ['<name|file>', 'a saved model to start from, or a kind of start'],
      starts: ['<n>', 'how many starts to try, keeping the best'],
      ridge: ['<x>', 'penalise large factors'],
      nonNegative: ['[modes]', 'allow no negative entry in the factors of all modes, or of these'],
      unimodal: ['[modes]', 'give each component one peak in all modes, or in these'],
      l1: ['<list>', 'make factors sparse: one weight, or one per mode'],
      smoothness: ['<list>', 'make factors smooth: one weight, or one per mode'],
      loss: ['<name>', 'how misfit is measured, where poisson suits counts'],
      missing: ['<name>', 'what is missing, where NaN always is'],
      observed: ['<file>', 'a tensor that is 1 where the data are known and 0 elsewhere'],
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

/** Reads all that a fit needs. Unlike the library, the command takes NaN as missing without being told. */
export async function prepareFit(job: Job, channel: Channel, spec: Spec) {
  const given = await solverOptions(job, channel);
  const { data, modeNames } = await readInput(job, channel);
  const wantsAbsent = job.options.reading.absent === 'missing' || given.missing === 'absent';
  const gaps: GapSettings = {
    missing: wantsAbsent && data instanceof SparseTensor ? 'absent' : 'nan',
    observed: given.observed as GapSettings['observed'],
  };
  const { tensor, absent } = markGaps(data, gaps);
  const missing =
    countMissing(tensor) +
    (absent && tensor instanceof SparseTensor ? tensor.size - tensor.nnz : 0);
  if (missing > 0 && !spec.missing) {
    throw rangeError(
      'ERR_NON_FINITE',
      `${job.command} needs complete data, but ${missing} entries are missing. cp and tucker allow gaps.`,
    );
  }
  const description: Row[] = [['Data', describeData(data)]];
  if (missing > 0)
    description.push([
      'Missing',
      `${missing} of ${data.size} entries (${percent(missing / data.size)}), left out of the fit`,
    ]);
  const context: ReportOptions = { data, ...gaps, modeNames, title: basename(job.files[0]) };
  return {
    data,
    options: spec.missing ? { ...given, ...gaps } : given,
    missing,
    description,
    context,
  };
}

/** Likewise under --mpi, where no process has all the data, and so a report shows no errors by slice. */
export async function prepareDistributedFit(job: Job, channel: Channel) {
  const { loadDistributed } = await import('../mpi/load.js');
  const options = await solverOptions(job, channel);
  const data = await loadDistributed(job.files[0], {
    ...job.options.reading,
    onNote: channel.note,
  });
  const description: Row[] = [
    ['Data', `${describeShape(data.shape)} ${data.block.isComplex ? 'complex' : 'real'}`],
    ['Processes', `${data.communicator.size}, as a ${describeShape(data.grid)} grid`],
  ];
  const context: ReportOptions = { title: basename(job.files[0]) };
  return { data, options, missing: 0, description, context };
}
