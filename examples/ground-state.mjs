// The Hubbard chain at half filling: its two lowest levels, and what the ground state looks like.
import { bonds, dmrg, hamiltonian, sites } from 'lowrank/dmrg';

const length = 16;
const terms = [];
for (const [i, j] of bonds.chain(length)) {
  for (const spin of ['up', 'dn']) {
    terms.push([-1, `Cdag${spin}`, i, `C${spin}`, j], [-1, `Cdag${spin}`, j, `C${spin}`, i]);
  }
}
for (let i = 0; i < length; i++) terms.push([4, 'Nup', i, 'Ndn', i]);
const h = hamiltonian(sites.electron(length), terms);

const { energies, state, discardedWeight } = dmrg(h, {
  sector: { Nup: length / 2, Ndn: length / 2 },
  maxBond: 100,
  states: 2,
  tolerance: 1e-8,
});

const format = (values) => values.map((value) => value.toFixed(3)).join(' ');
const spins = state.correlation('Sz', 'Sz');
console.log(`Ground state energy  ${energies[0].toFixed(8)}`);
console.log(`Gap                  ${(energies[1] - energies[0]).toFixed(6)}`);
console.log(`Variance             ${state.variance(h).toExponential(1)}`);
console.log(`Discarded weight     ${discardedWeight.toExponential(1)}`);
console.log(`⟨Sz_0 Sz_j⟩          ${format([1, 2, 3, 4, 5].map((j) => spins.get([0, j])))}`);
console.log(`Entropy by bond      ${format(state.entropy().slice(0, length / 2))}`);
