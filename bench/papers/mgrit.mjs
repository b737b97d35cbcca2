// Howse, "Nonlinear preconditioning methods for optimization and parallel-in-time methods for 1D
// scalar hyperbolic partial differential equations" (PhD thesis, Waterloo, 2017), chapters 5 and 6.
import { conservationLaw, modeAnalysis } from 'lowrank/pde';
import { formatSeconds, rounded, table } from '../harness/figures.mjs';

const { PI, sin, cos } = Math;
const SIZES = [128, 256, 512];
const ramps = (x) => Math.min(2, Math.max(1 - x, 1, x));
const common = { domain: [-2, 2], endTime: 4, init: 'random', residualNorm: 'absolute' };

const chapter5 = (options) => (points, steps) => ({
  ...common,
  points,
  steps,
  initial: ramps,
  tolerance: 1e-10,
  coarseOperator: 'rediscretized',
  ...options,
});
const chapter6 = (options) => (points, steps) => ({
  ...common,
  points,
  steps,
  initial: (x) => sin((PI * x) / 2),
  tolerance: 2.5e-11 * Math.sqrt(points * steps),
  ...options,
});

const A2 = { speed: 0.1 };
const A3 = { speed: (x) => -(0.1 + 0.9 * cos((PI * (x + 2)) / 4) ** 2) };
const A4 = { speed: (x, t) => -(sin(PI * (x - t)) ** 2) };
const A5 = { speed: (x, t) => -sin(2.5 * PI * t) * sin(PI * x) };
const B3 = {
  equation: 'burgers',
  domain: [-4, 4],
  endTime: 8,
  initial: (x) => 0.25 - sin((PI * x) / 16),
};
const heat = { speed: 0, diffusion: 1 };
const explicit = { scheme: 'explicit' };
const two = { cycle: 'two-level' };
const uniform = { spatialCoarsening: 'uniform' };
const adaptive = { spatialCoarsening: 'adaptive' };
const timeFirst = { waveform: 'time-first' };
const spaceFirst = { waveform: 'space-first' };

/** Table, case, options, and the thesis's counts; Infinity where it did not converge. */
const ROWS = [
  [
    '5.1',
    'explicit, uniform, two-level',
    chapter5({ ...explicit, ...uniform, ...two }),
    [36, 37, 38],
  ],
  ['5.1', 'explicit, uniform, V', chapter5({ ...explicit, ...uniform, cycle: 'V' }), [49, 65, 89]],
  ['5.1', 'explicit, uniform, F', chapter5({ ...explicit, ...uniform }), [39, 45, 52]],
  ['5.2', 'implicit, two-level, F-relaxation', chapter5({ ...two, relaxation: 'F' }), [18, 19, 20]],
  ['5.2', 'implicit, V', chapter5({ cycle: 'V' }), [17, 23, 31]],
  ['5.2', 'implicit, F', chapter5({}), [15, 18, 21]],
  ['5.2', 'implicit, uniform, F', chapter5(uniform), [21, 27, 33]],
  ['5.3', 'diffusion, two-level', chapter5({ ...heat, ...two }), [7, 7, 8]],
  ['5.3', 'diffusion, uniform, two-level', chapter5({ ...heat, ...uniform, ...two }), [7, 7, 8]],
  ['5.5', 'waveform alone, advection', chapter5({ waveform: 'alone', ...two }), [21, 21, 19]],
  [
    '5.5',
    'waveform alone, diffusion',
    chapter5({ ...heat, waveform: 'alone', ...two }),
    [11, 11, 11],
  ],
  ['5.6', 'waveform, time first, F', chapter5({ ...timeFirst, maxLevels: 5 }), [19, 24, 29]],
  ['5.7', 'waveform, space first, F', chapter5({ ...spaceFirst, maxLevels: 5 }), [24, 25, 30]],
  [
    '5.12',
    'explicit waveform, time first, F',
    chapter5({ ...explicit, ...timeFirst }),
    [25, 26, 27],
  ],
  [
    '5.13',
    'explicit waveform, space first, F',
    chapter5({ ...explicit, ...spaceFirst }),
    [30, 33, 38],
  ],
  [
    '5.14',
    'a = 0.1, uniform, two-level',
    chapter5({ ...A2, ...uniform, ...two }),
    [64, Infinity, Infinity],
  ],
  ['5.14', 'a = 0.1, waveform, two-level', chapter5({ ...A2, ...timeFirst, ...two }), [14, 17, 20]],
  [
    '5.15',
    'a = 0.1, explicit waveform, two-level',
    chapter5({ ...A2, ...explicit, ...timeFirst, ...two }),
    [13, 15, 19],
  ],
  ['6.1', 'A2 implicit, two-level', chapter6({ ...A2, ...two }), [8, 8, 8]],
  ['6.1', 'A2 implicit, uniform, two-level', chapter6({ ...A2, ...uniform, ...two }), [64, 90, 92]],
  ['6.3', 'A3 implicit, uniform, two-level', chapter6({ ...A3, ...uniform, ...two }), [64, 78, 83]],
  [
    '6.3',
    'A3 implicit, adaptive, two-level',
    chapter6({ ...A3, ...adaptive, ...two }),
    [26, 27, 28],
  ],
  ['6.3', 'A3 implicit, adaptive, F', chapter6({ ...A3, ...adaptive }), [27, 27, 28]],
  ['6.3', 'A4 implicit, adaptive, F', chapter6({ ...A4, ...adaptive }), [16, 18, 20]],
  ['6.3', 'A5 implicit, adaptive, F', chapter6({ ...A5, ...adaptive }), [20, 20, 22]],
  [
    '6.4',
    'A3 explicit, F',
    chapter6({ ...A3, ...explicit, spatialCoarsening: 'none', maxLevels: 99 }),
    [Infinity, Infinity, Infinity],
  ],
  ['6.4', 'A3 explicit, adaptive, F', chapter6({ ...A3, ...explicit }), [32, 33, 35]],
  ['6.4', 'A4 explicit, adaptive, F', chapter6({ ...A4, ...explicit }), [21, 23, 28]],
  ['6.4', 'A5 explicit, adaptive, F', chapter6({ ...A5, ...explicit }), [27, 27, 28]],
  ['6.6', 'Burgers implicit, F', chapter6(B3), [12, 14, 15]],
  ['6.6', 'Burgers implicit, adaptive, F', chapter6({ ...B3, ...adaptive }), [26, 27, 28]],
  ['6.6', 'Burgers explicit, adaptive, F', chapter6({ ...B3, ...explicit }), [32, 35, 37]],
];

const countOf = (result) => (result.converged ? result.iterations : Infinity);
const listed = (counts) => counts.map((count) => (count === Infinity ? 'fails' : count)).join(', ');

function iterationCounts(wanted) {
  const rows = ROWS.filter(([source, name]) => wanted(`counts ${source} ${name}`));
  if (rows.length === 0) return;
  const print = table([
    'Table',
    'Case',
    `Thesis, ${SIZES.join(', ')} cells`,
    'lowrank',
    'Within 3',
  ]);
  for (const [source, name, optionsFor, thesis] of rows) {
    const ours = SIZES.map((points) => {
      const steps = optionsFor(points, 1).scheme === 'explicit' ? 2 * points : points;
      return countOf(conservationLaw(optionsFor(points, steps)));
    });
    const near = ours.every((count, i) => count === thesis[i] || Math.abs(count - thesis[i]) <= 3);
    print([source, name, listed(thesis), listed(ours), near ? 'yes' : '**no**']);
  }
}

function largestGrid() {
  const print = table(['A3 implicit, F, 2048 × 2048', 'Thesis', 'lowrank, one thread']);
  for (const [spatialCoarsening, thesis] of [
    ['none', '20 in 56.12 s'],
    ['adaptive', '30 in 37.52 s'],
  ]) {
    const result = conservationLaw(chapter6({ ...A3, spatialCoarsening, threads: 1 })(2048, 2048));
    print([spatialCoarsening, thesis, `${countOf(result)} in ${formatSeconds(result.seconds)}`]);
  }
}

function modeBounds() {
  const print = table(['Mode analysis, 128 × 128', 'Coarse cells', '1 cycle', '5 cycles']);
  const grid = { spacing: 2 ** -5, timeStep: 2 ** -5, points: 128, times: 128 };
  const coarsenings = {
    all: {},
    rediscretized: { ...uniform, coarseOperator: 'rediscretized' },
    Galerkin: uniform,
  };
  for (const [name, law] of Object.entries({ 'a = 1': {}, 'a = 0.1': A2, 'ε = 1': heat })) {
    for (const [cells, coarsening] of Object.entries(coarsenings)) {
      const bounds = [1, 5].map(
        (cycles) => modeAnalysis({ ...grid, ...law, ...coarsening, cycles }).bound,
      );
      print([name, cells, ...bounds.map((bound) => rounded(bound))]);
    }
  }
}

export function run(wanted) {
  iterationCounts(wanted);
  if (wanted('modes')) modeBounds();
  if (wanted('largest')) largestGrid();
}
