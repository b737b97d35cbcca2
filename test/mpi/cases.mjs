// Computations that give a list of numbers, to be run both alone and under mpirun. `on` has the
// communicator, and makes a tensor of either kind. Each case is [tolerance, computation].
import { cp, SparseTensor, synthetic, Tensor, tucker } from 'lowrank';
import { bonds, dmrg, hamiltonian, models, sites } from 'lowrank/dmrg';
import { mgrit } from 'lowrank/pde';
import { Random } from '../../dist/core/random.js';
import { dataOf } from '../../dist/tensor/data-of.js';
import { gram, matrix } from '../../dist/tensor/matrix.js';

export function planted(shape, dtype = 'float64') {
  return synthetic.noisy(synthetic.model({ shape, rank: 2, dtype }).toDense(), { level: 0.05 });
}

/** Crowded into the first slices, as real counts are. */
export function counts(shape, count, complex = false) {
  const random = new Random(7);
  const indices = Array.from({ length: count }, () =>
    shape.map((size) => Math.floor(size * random.uniform() ** 2)),
  );
  const values = random.fillUniform(new Float64Array(count * (complex ? 2 : 1)));
  return (complex ? SparseTensor.complex : SparseTensor.from)(indices, values, shape);
}

const TENSORS = {
  uneven: () => planted([13, 11, 7]),
  complex: () => planted([7, 5, 6, 5], 'complex128'),
  tall: () => planted([3, 41, 5]),
  'fewer slices than processes': () => planted([2, 1, 1]),
  sparse: () => counts([23, 17, 11], 600),
  'complex sparse': () => counts([9, 14, 6], 200, true),
  'one stored entry': () => counts([5, 4, 3], 1),
};

function kernels(x) {
  const data = x.toData?.() ?? dataOf(x, 'test');
  const { shape, complex, storedEntries } = data;
  const random = new Random(1);
  const drawn = (rows, columns) => {
    const a = matrix(rows, columns, complex);
    random.fillNormal(a.data);
    return a;
  };
  const factors = shape.map((size) => drawn(size, 3));
  const mttkrp = data.mttkrp(3, 'mixed');
  const operators = data.pairwiseOperators(3);
  operators.build(factors);
  const paired = drawn(shape[0], 3);
  operators.apply(0, 2, drawn(shape[2], 3), true, paired);
  const core = data.project(factors.with(1, undefined));
  const perMode = shape.flatMap((size, mode) => {
    const a = data.unfolding(mode);
    // Sparse unfoldings are condensed, so only what follows from A·Aᴴ is the same.
    const sides = storedEntries ? [] : [a.gram(), gram(a.triangle()), a.sample(4, random)];
    return [
      mttkrp.compute(mode, factors, drawn(size, 3)),
      a.sumColumns(a.sumRows(factors[mode])),
      ...sides,
    ];
  });
  return [
    data.norm,
    data.cpResidual(factors),
    data.tuckerResidual(core, factors.with(1, undefined)),
    ...[paired, core, ...perMode].flatMap(({ data }) => [...data]),
  ];
}

const whole = (fit) => [fit.relativeError, ...fit.model.toDense().data];
const steps = (maxIterations) => ({ tolerance: 0, maxIterations });
export const cases = {};
const add = (name, tolerance, compute) => {
  cases[name] = [tolerance, compute];
};

for (const [name, make] of Object.entries(TENSORS)) {
  const ranks = make().shape.map((size) => Math.min(size, name.startsWith('one') ? 1 : 2));
  const rank = Math.min(...ranks);
  add(`kernels, ${name}`, 1e-10, (on) => kernels(on.tensor(make())));
  add(`ALS, ${name}`, 1e-10, (on) =>
    whole(cp(on.tensor(make()), { rank, method: 'als', ...steps(6) })),
  );
  add(`HOOI, ${name}`, 1e-10, (on) =>
    whole(tucker(on.tensor(make()), { ranks, method: 'hooi', ...steps(4) })),
  );
  add(`default CP, ${name}`, 1e-9, (on) => [
    cp(on.tensor(make()), { rank: name.includes('sparse') ? 1 : rank }).relativeError,
  ]);
}

const CP_METHODS = [
  'als-line-search',
  'pairwise',
  'gauss-newton',
  'damped-gauss-newton',
  'riemannian',
  'ncg',
  'ngmres',
  'lbfgs',
  'broyden',
  'multigrid',
];
for (const method of CP_METHODS) {
  const fit = (on, limits) => cp(on.tensor(TENSORS.uneven()), { rank: 2, method, ...limits });
  add(`two steps of CP by ${method}`, 1e-9, (on) => whole(fit(on, steps(2))));
  add(`CP by ${method}, converged`, 1e-9, (on) => [fit(on).relativeError]);
}
add('non-negative CP from three starts', 1e-9, (on) =>
  whole(cp(on.tensor(TENSORS.sparse()), { rank: 2, nonNegative: true, starts: 3, ...steps(5) })),
);
add('CP at a scale of 1e150', 1e-10, (on) => {
  const x = TENSORS.uneven();
  const scaled = Tensor.from(
    x.data.map((value) => value * 1e150),
    x.shape,
  );
  return whole(cp(on.tensor(scaled), { rank: 2, method: 'als', ...steps(3) })).map((value, at) =>
    at ? value / 1e150 : value,
  );
});

for (const method of ['auto', 'pairwise', 'ncg', 'ngmres', 'lbfgs', 'broyden', 'trust-region']) {
  const fit = (on, limits) =>
    tucker(on.tensor(TENSORS.uneven()), { ranks: [4, 3, 3], method, ...limits });
  add(`two steps of Tucker by ${method}`, 1e-9, (on) => whole(fit(on, steps(2))));
  add(`Tucker by ${method}, converged`, 1e-9, (on) => [fit(on).relativeError]);
}
for (const method of ['hosvd', 'st-hosvd']) {
  for (const svd of ['direct', 'gram', 'als', 'lanczos', 'randomized']) {
    for (const name of ['uneven', 'complex', 'tall']) {
      add(`${method} by ${svd}, ${name}`, 1e-10, (on) => {
        const x = TENSORS[name]();
        return whole(tucker(on.tensor(x), { ranks: x.shape.map(() => 2), method, svd }));
      });
    }
  }
  for (const svd of ['direct', 'gram', 'lanczos', { name: 'randomized', oversampling: 30 }]) {
    add(`${method} by ${svd.name ?? svd}, sparse`, 1e-7, (on) =>
      whole(tucker(on.tensor(TENSORS.sparse()), { ranks: [3, 3, 2], method, svd })),
    );
  }
}
add('Tucker within an error, with a mode left alone', 1e-10, (on) =>
  whole(tucker(on.tensor(TENSORS.uneven()), { maxError: 0.1, uncompressed: [0] })),
);
add('a HOSVD that gathers in several rounds', 1e-10, (on) => [
  tucker(on.tensor(planted([151, 141, 101])), { ranks: [2, 2, 2], method: 'hosvd', svd: 'gram' })
    .relativeError,
]);

function spins({ communicator }, options) {
  const h = models.heisenberg([...bonds.triangularCylinder(3, 3), [0, 9]]);
  const { energy, state } = dmrg(h, { sector: { Sz: 0 }, maxBond: 32, communicator, ...options });
  return [energy, state.variance(h)];
}
for (const method of ['auto', 'single-site', 'center-matrix'])
  add(`DMRG by ${method}`, 1e-8, (on) => spins(on, { method }));
add('DMRG, sparse and preconditioned', 1e-8, (on) =>
  spins(on, { contraction: 'sparse-sparse', davidson: { preconditioner: true } }),
);
add('DMRG, two states of complex fermions', 1e-8, ({ communicator }) => {
  const terms = [...bonds.chain(6), [0, 3], [1, 5]].flatMap(([i, j]) => [
    [{ re: -1, im: 0.3 * i }, 'Cdag', i, 'C', j],
    [{ re: -1, im: -0.3 * i }, 'Cdag', j, 'C', i],
    [0.7, 'N', i, 'N', j],
  ]);
  return dmrg(hamiltonian(sites.fermion(6), terms), { sector: { N: 3 }, states: 2, communicator })
    .energies;
});
add('DMRG with no charges', 1e-8, ({ communicator }) => {
  const terms = bonds.chain(6).flatMap(([i, j]) => [
    [-1, 'Sz', i, 'Sz', j],
    [0.4, 'Sx', j],
  ]);
  return dmrg(hamiltonian(sites.spin(6), terms), { communicator }).energies;
});

function step(u, from, to, out) {
  for (let j = 0; j < u.length; j++)
    out[j] =
      (u[j] + (to - from) * Math.sin(to + u[(j + 1) % u.length])) / (1 + (to - from) * (j + 1));
}
const CYCLES = [
  { steps: 67, cycle: 'F' },
  { steps: 50, cycle: 'V', coarsening: 3, relaxation: 'F', init: 'random' },
  { steps: 29, cycle: 'two-level', coarsening: 12 },
  { steps: 10, maxLevels: 1 },
  { steps: 2 },
];
for (const options of CYCLES) {
  add(`MGRIT, ${JSON.stringify(options)}`, 1e-12, ({ communicator }) => {
    const { solution, history } = mgrit({
      initial: [1, -2, 0.5],
      endTime: 3,
      step,
      communicator,
      ...options,
    });
    return [...solution.data, ...history.map(({ residual }) => residual)];
  });
}
