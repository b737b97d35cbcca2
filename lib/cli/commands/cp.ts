import { cp } from '../../cp/cp.js';

import type { CpModel } from '../../cp/model.js';
import { type CpOptions, cpSpec } from '../../cp/options.js';
import { saveReport } from '../../report/index.js';
import type { DType } from '../../tensor/tensor.js';
import { figures } from '../printing.js';
import { solving } from '../solving.js';
import { fitCommand } from './fit.js';

export const cpCommand = fitCommand<CpModel<DType>, CpOptions<DType>>({
  name: 'cp',
  summary: 'Fit a CP (PARAFAC) model: a sum of rank-1 components.',
  examples: [
    'data.npy --rank 3 --out fit.npz --report fit.html',
    'data.mat --variable X --rank 3 --starts 5 --out fit.csv',
    'data.npy --rank 3 --init fit.npz --method als --set gradient-tolerance=1e-8',
  ],
  solving: solving(cpSpec, {
    rank: ['<n>', 'the number of components'],

    fixed: ['<modes>', 'modes that keep the factors of the --init model'],
    compress: ['[sizes]', 'fit a Tucker core first (or --no-compress)'],
  }),
  distributes: true,
  solve: cp,
  report: saveReport,
  outline: ({ rank, weights }) => ({
    json: { rank, weights: [...weights] },
    rows: [
      ['Model', `CP of rank ${rank}`],
      ['Weights', figures(weights)],
    ],
  }),
});
