import { describeShape } from '../../core/errors.js';
import { figure } from '../../core/wording.js';
import { saveReport } from '../../report/index.js';
import type { DType } from '../../tensor/tensor.js';
import type { TuckerModel } from '../../tucker/model.js';
import { type TuckerOptions, tuckerSpec } from '../../tucker/options.js';
import { tucker } from '../../tucker/tucker.js';
import { solving } from '../solving.js';
import { fitCommand } from './fit.js';

export const tuckerCommand = fitCommand<TuckerModel<DType>, TuckerOptions>({
  name: 'tucker',
  summary: 'Fit a Tucker model: a small core times a factor per mode.',
  examples: [
    'data.npy --ranks 10,6,6 --out fit.npz --report fit.html',
    'data.npy --max-error 1e-3 --svd randomized',
  ],
  solving: solving(tuckerSpec, {
    ranks: ['<list>', "the core's size in each mode"],
    maxError: ['<x>', 'or else, choose ranks that give at most this relative error'],
    uncompressed: ['<modes>', 'modes to leave as they are'],
    nonNegative: ['', 'allow no negative entry in the core and the factors'],
    svd: ['<name>', 'how singular vectors are found'],
  }),
  distributes: true,
  solve: tucker,
  report: saveReport,
  outline: ({ ranks, compressionRatio, singularValues }) => ({
    json: { ranks, compressionRatio, singularValues: singularValues.map((values) => [...values]) },
    rows: [
      ['Model', `Tucker of ranks ${describeShape(ranks)}`],
      ['Compression', `${figure(compressionRatio, 3)}×`],
    ],
  }),
});
