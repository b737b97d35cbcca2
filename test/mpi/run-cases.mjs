// Under mpirun: writes what each case of a module gives on this process, or how it failed.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SparseTensor } from 'lowrank';
import { DistributedTensor, world } from 'lowrank/mpi';

const [module, folder] = process.argv.slice(2);
const communicator = world();

function tensor(x) {
  const maker = x.dtype === 'complex128' ? 'complex' : 'from';
  if (!(x instanceof SparseTensor))
    return DistributedTensor[maker]((index) => x.get(index), x.shape);
  // Every process gives a part of every value, which only their sum makes whole.
  const values = x.values.map((value) => value / communicator.size);
  return DistributedTensor.fromShares(SparseTensor[maker](x.indices, values, x.shape));
}

const results = {};
for (const [name, entry] of Object.entries((await import(`./${module}.mjs`)).cases)) {
  try {
    results[name] = await (entry[1] ?? entry)({ communicator, tensor, folder });
  } catch (error) {
    results[name] = { name: error.name, code: error.code, message: error.message };
  }
}
writeFileSync(join(folder, `${communicator.rank}.json`), JSON.stringify(results));
