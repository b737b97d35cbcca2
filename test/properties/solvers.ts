// Every way to fit a tensor, behind one call: fit(x, rank, options).
import { btd, cp, tucker } from '../../lib/index.js';
import { TensorTrain } from '../../lib/tt/index.js';
import { METHODS, REAL_ONLY_METHODS } from '../support/cp.js';

/** The names that an option takes, as its own refusal lists them, so that none can be forgotten. */
function namesIn(call) {
  try {
    call('?');
  } catch ({ message }) {
    return [...message.matchAll(/'([a-z][a-z-]+)'/g)].map((match) => match[1]);
  }
  throw new Error('The name was accepted.');
}

const cpWith =
  (settings) =>
  (x, rank, { blockModes, ...options }) =>
    cp(x, { rank, ...settings, ...options });
const tuckerWith =
  (settings) =>
  (x, rank, { blockModes, ...options }) =>
    tucker(x, { ranks: x.shape.map((size) => Math.min(size, rank)), ...settings, ...options });
const btdWith =
  (settings) =>
  (x, rank, { blockModes = [0, 1], ...options }) => {
    const block = Math.min(rank, ...blockModes.map((mode) => x.shape[mode]));
    // From a random start, one term can come to rest on a saddle.
    return btd(x, { terms: [block], blockModes, starts: 3, ...settings, ...options });
  };

const cube = TensorTrain.ones([2, 2, 2]).toDense();
const each = (family, fitWith, option, leastOrder = 2) =>
  namesIn((name) => fitWith({ [option]: name })(cube, 1, {})).map((name) => ({
    name: `${family} by ${option} ${name}`,
    fit: fitWith({ [option]: name }),
    leastOrder,
  }));

export const SOLVERS = [
  ...METHODS.map((method) => ({
    name: `cp by method ${method}`,
    fit: cpWith({ method }),
    realOnly: REAL_ONLY_METHODS.includes(method),
    needsUniqueness: method === 'riemannian',
  })),
  { name: 'cp on a core', fit: cpWith({ compress: true }) },
  { name: 'cp without signs', fit: cpWith({ nonNegative: true }), realOnly: true },
  { name: 'cp with gaps', fit: cpWith({ missing: 'nan' }), gaps: true },
  ...each('tucker', tuckerWith, 'method'),
  ...each('tucker', tuckerWith, 'svd'),
  { name: 'tucker without signs', fit: tuckerWith({ nonNegative: true }), realOnly: true },
  { name: 'tucker with gaps', fit: tuckerWith({ missing: 'nan' }), gaps: true },
  ...each('btd', btdWith, 'method', 3),
];
