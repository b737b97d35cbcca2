// The data file of a command, and the flags that say how to read it.
import { checkOptions, oneOf, optional } from '../core/options.js';
import { choose, type Data } from '../io/contents.js';
import { useContents } from '../io/open.js';
import { checkPath, type LoadSettings, loadSpec } from '../io/options.js';
import { Tensor } from '../tensor/tensor.js';
import type { Channel, FlagGroup, FlagHelp, Job } from './command.js';

export const DATA_FILE: FlagHelp = [
  '<file>',
  '.npy, .npz, .mat, .h5, .tns, Tensor Toolbox text, or long-form .csv or .tsv',
];

export const reading: FlagGroup = {
  heading: 'Reading the file:',
  spec: { ...loadSpec, absent: optional(oneOf(['zero', 'missing'])) },
  help: {
    variable: ['<name>', 'which array, if the file has several'],
    format: ['<name>', 'if the ending does not tell'],
    inflateLimit: ['<bytes>', 'the most that compressed data may grow to'],
    encoding: ['<name>', 'of text that is not UTF-8, UTF-16 or Windows-1252'],
    indexBase: ['<0|1>', 'the first index of a list of coordinates'],
    matrixOrder: ['<rows|columns>', 'how a Tensor Toolbox matrix is listed'],
    delimiter: ['<character>', "of a table, such as ';' or tab"],
    decimal: ['<.|,>', "a table's decimal mark"],
    header: ['', 'the first row of a table has names (or --no-header)'],
    skipLines: ['<list>', 'lines of a table to leave out, such as 1-3,40'],
    valueColumn: ['<column>', 'the column of values, by name or position from 1'],
    modeColumns: ['<list>', 'the columns that become modes'],
    absent: [
      '<zero|missing>',
      'what the entries that a sparse file or a table does not list are (default: zero)',
    ],
  },
};

export interface Input {
  readonly data: Data;
  readonly modeNames: readonly string[] | undefined;
}

export function loadSettings(job: Job, channel: Channel): LoadSettings {
  const { absent, ...options } = job.options.reading;
  return checkOptions('load', { ...options, onNote: channel.note }, loadSpec);
}

/** With `--absent missing`, the gaps of a sparse tensor become NaN. */
export function fillAbsent(data: Data, job: Job): Data {
  return data instanceof Tensor || job.options.reading.absent !== 'missing'
    ? data
    : data.toDense(Number.NaN);
}

export function readInput(job: Job, channel: Channel): Promise<Input> {
  const settings = loadSettings(job, channel);
  return useContents(checkPath(job.files[0]), settings, (contents) => ({
    data: choose(contents, settings.variable, 'read')(),
    modeNames: contents.modeNames,
  }));
}
