// The files that a command writes. They are checked before the work, so that none of it is lost.
import { statSync } from 'node:fs';
import { checkWritable } from '../archive/files.js';
import { rangeError } from '../core/errors.js';
import { optional, text } from '../core/options.js';
import type { Model } from '../io/model-type.js';
import { CODECS, type ModelKind } from '../io/models.js';
import { outputFormat, save } from '../io/save.js';
import type { FlagGroup, Job } from './command.js';
import type { Row } from './printing.js';

export interface Outputs {
  readonly out?: string;
  readonly report?: string;
}

export function writing(out: string | undefined, report: boolean): FlagGroup {
  return {
    heading: 'Output:',
    spec: { ...(out && { out: optional(text) }), ...(report && { report: optional(text) }) },
    help: {
      out: ['<file>', out ?? ''],
      report: ['<file>', 'write a page of plots and diagnostics, as .html'],
    },
  };
}

export function checkOutput(path: string, input: string): void {
  checkWritable(path);
  const [a, b] = [path, input].map((file) => statSync(file, { throwIfNoEntry: false }));
  if (a && b && a.dev === b.dev && a.ino === b.ino) {
    throw rangeError(
      'ERR_INVALID_OPTION',
      `Writing ${path} would replace the input. Choose another name.`,
    );
  }
}

export function checkOutputs(job: Job, kind?: ModelKind): Outputs {
  const { out, report }: Outputs = job.options.writing;
  if (out !== undefined && kind) outputFormat(out, undefined, CODECS[kind]);
  if (out !== undefined && out === report)
    throw rangeError('ERR_INVALID_OPTION', '--out and --report name the same file.');
  for (const path of [out, report]) if (path !== undefined) checkOutput(path, job.files[0]);
  return { out, report };
}

export async function saveOutput(
  { out }: Outputs,
  model: Model,
  modeNames?: readonly string[],
): Promise<string[]> {
  return out === undefined ? [] : save(out, model, { modeNames });
}

export function writtenRows(files: readonly string[]): Row[] {
  return files.length > 0 ? [['Wrote', files.join(', ')]] : [];
}
