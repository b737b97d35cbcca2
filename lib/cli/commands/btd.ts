import { type BtdOptions, btd, btdSpec } from '../../btd/btd.js';
import type { BtdModel } from '../../btd/model.js';
import type { DType } from '../../tensor/tensor.js';
import { figures } from '../printing.js';
import { solving } from '../solving.js';
import { fitCommand } from './fit.js';

export const btdCommand = fitCommand<BtdModel<DType>, BtdOptions<DType>>({
  name: 'btd',
  summary: 'Fit a block term decomposition: a sum of rank-(L,L,1) terms.',
  examples: ['data.npy --terms 3,3,2 --starts 5 --out fit.npz'],
  solving: solving(btdSpec, {
    terms: ['<list>', 'the rank L of each term'],
    blockModes: ['<modes>', 'the modes in which a term has rank L'],
  }),
  solve: btd,
  outline: ({ terms, blockModes, weights }) => ({
    json: { terms, blockModes, weights: [...weights] },
    rows: [
      ['Model', `block terms of ranks ${terms.join(', ')} in modes ${blockModes.join(', ')}`],
      ['Weights', figures(weights)],
    ],
  }),
});
