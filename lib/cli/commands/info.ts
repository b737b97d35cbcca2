import { describeShape } from '../../core/errors.js';
import { figure } from '../../core/wording.js';
import { type Contents, choose, type Data } from '../../io/contents.js';
import { nameModes } from '../../io/labels.js';
import { useContents } from '../../io/open.js';
import { checkPath } from '../../io/options.js';
import { info } from '../../native/info.js';
import { countMissing, storedValues } from '../../tensor/stored-entries.js';
import { Tensor } from '../../tensor/tensor.js';
import { copyOf, norm } from '../../tensor/vectors.js';
import type { Command, Outcome } from '../command.js';
import { DATA_FILE, loadSettings, reading } from '../input.js';
import { aligned, describeData, type Row, shortList } from '../printing.js';

function installation(): Outcome {
  const json = info();
  const rows = [
    ['lowrank', json.version],
    ['Threads', String(json.threads)],
    ['Instruction set', json.instructionSet],
    ['BLAS', json.blas],
  ];
  return { json, text: aligned(rows) };
}

/** Of the entries that are stored and not missing. Complex data have no range. */
function statistics(x: Data, absentIsMissing: boolean) {
  const missing = countMissing(x);
  const stored = storedValues(x);
  const known = missing > 0 ? copyOf(stored) : stored;
  let [min, max] = [Infinity, -Infinity];
  for (let i = 0; i < stored.length; i++) {
    if (Number.isNaN(stored[i])) known[i] = 0;
    if (stored[i] < min) min = stored[i];
    if (stored[i] > max) max = stored[i];
  }
  const absent = absentIsMissing && !(x instanceof Tensor) ? x.size - x.nnz : 0;
  return {
    missing: missing + absent,
    norm: norm(known),
    ...(!x.isComplex && min <= max && { min, max }),
  };
}

function details(
  x: Data,
  givenNames: readonly string[] | undefined,
  absentIsMissing: boolean,
): { json: object; rows: Row[] } {
  const found = statistics(x, absentIsMissing);
  const modeNames = nameModes(x.shape, givenNames);
  const rows: Row[] = [
    ['Data', describeData(x)],
    ['Missing', String(found.missing)],
    ['Norm', figure(found.norm)],
  ];
  if (found.min !== undefined && found.max !== undefined)
    rows.push(['Values', `${figure(found.min)} to ${figure(found.max)}`]);
  for (const [mode, labels] of x.labels?.entries() ?? [])
    if (labels) rows.push([modeNames[mode], shortList(labels, 6)]);
  const sparse = x instanceof Tensor ? { sparse: false } : { sparse: true, nnz: x.nnz };
  return {
    json: {
      shape: x.shape,
      dtype: x.dtype,
      ...sparse,
      ...found,
      modeNames: givenNames,
      labels: x.labels,
    },
    rows,
  };
}

/** Lists every variable, and looks into the one that `load` would read, if there is one. */
function describeContents(
  contents: Contents,
  wanted: string | undefined,
  absentIsMissing: boolean,
): Outcome {
  const { format, modeNames } = contents;
  const readable = contents.variables.filter(({ read, isPart }) => read && !isPart);
  const lone = readable.length === 1 && !readable[0].readModel;
  const chosen =
    wanted !== undefined || lone
      ? details(choose(contents, wanted, 'read')(), modeNames, absentIsMissing)
      : undefined;
  const variables = contents.variables.map(({ name, shape, type }) => ({ name, shape, type }));
  const listing = variables.map(({ name, shape, type }) => [
    `  ${name}`,
    shape ? describeShape(shape) : '',
    type,
  ]);
  return {
    json: { format, variables, ...chosen?.json },
    text: [format, aligned(listing), aligned(chosen?.rows ?? [])].filter(Boolean).join('\n'),
  };
}

export const infoCommand: Command = {
  name: 'info',
  summary: 'Describe what a file holds, or else this installation.',
  examples: ['', 'data.mat', 'data.mat --variable X --json'],
  files: [['[file]', DATA_FILE[1]]],
  groups: { reading },
  async run(job, channel) {
    if (job.files.length === 0) return installation();
    const settings = loadSettings(job, channel);
    return useContents(checkPath(job.files[0]), settings, (contents) =>
      describeContents(contents, settings.variable, job.options.reading.absent === 'missing'),
    );
  },
};
