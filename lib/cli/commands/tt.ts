import { figure } from '../../core/wording.js';
import { denseOf } from '../../tensor/stored-entries.js';
import { combine, norm } from '../../tensor/vectors.js';
import { truncationSpec } from '../../tt/checks.js';
import { TensorTrain } from '../../tt/tensor-train.js';
import type { Command } from '../command.js';
import { DATA_FILE, fillAbsent, readInput, reading } from '../input.js';
import { checkOutputs, saveOutput, writing, writtenRows } from '../output.js';
import { aligned, describeData } from '../printing.js';
import { solving } from '../solving.js';

export const ttCommand: Command = {
  name: 'tt',
  summary: 'Compress a tensor into a tensor train.',
  examples: ['data.npy --max-error 1e-6 --out train.npz', 'data.npy --max-rank 20 --json'],
  files: [DATA_FILE],
  groups: {
    solving: solving(truncationSpec, {
      maxError: ['<x>', 'the relative error allowed'],
      maxRank: ['<n>', 'the largest rank, which wins over --max-error'],
    }),
    writing: writing('save the train as .npz or .mat', false),
    reading,
  },
  async run(job, channel) {
    const outputs = checkOutputs(job, 'tt');
    const { data } = await readInput(job, channel);
    const x = denseOf(fillAbsent(data, job));
    const start = performance.now();
    const train = TensorTrain.fromDense(x, job.options.solving);
    const seconds = (performance.now() - start) / 1000;
    const difference = train.toDense().data;
    const relativeError = norm(combine(1, x.data, -1, difference, difference)) / (x.norm() || 1);
    channel.beginWriting();
    const written = await saveOutput(outputs, train);
    const { shape, dtype, ranks, storage } = train;
    const compressionRatio = x.size / storage;
    return {
      json: { shape, dtype, ranks, storage, compressionRatio, relativeError, seconds, written },
      text: aligned([
        ['Data', describeData(data)],
        ['Ranks', ranks.join(', ')],
        ['Compression', `${figure(compressionRatio, 3)}×`],
        ['Relative error', figure(relativeError)],
        ['Time', `${figure(seconds, 3)} s`],
        ...writtenRows(written),
      ]),
    };
  },
};
