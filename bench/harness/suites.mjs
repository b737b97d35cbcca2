import { spawnSync } from 'node:child_process';
import { cpus } from 'node:os';
import { basename } from 'node:path';
import { info } from 'lowrank';
import { fail, filesIn } from '../../scripts/shell.mjs';

/**
 * Runs the modules of bench/`folder`, or the one that the command line names. Each exports
 * `run(wanted)`, where `wanted(label)` says whether a row matches the command line's other words.
 */
export async function runSuites(folder) {
  // These choose OpenBLAS's kernels as it loads, so only a new process can be rid of them.
  const { OPENBLAS_CORETYPE, OPENBLAS_L2_SIZE, ...env } = process.env;
  if (OPENBLAS_CORETYPE !== undefined || OPENBLAS_L2_SIZE !== undefined) {
    process.exit(
      spawnSync(process.execPath, process.argv.slice(1), { env, stdio: 'inherit' }).status ?? 1,
    );
  }
  const [chosen, ...words] = process.argv.slice(2);
  const names = filesIn(`bench/${folder}`, /^[^/]*\.mjs$/).map((file) => basename(file, '.mjs'));
  if (chosen !== undefined && !names.includes(chosen)) fail(`Choose one of: ${names.join(', ')}`);
  const { instructionSet, blas } = info();
  console.log(
    `${cpus()[0]?.model}, ${cpus().length} cores, ${instructionSet}; Node ${process.versions.node}; ${blas}`,
  );
  for (const name of chosen === undefined ? names : [chosen]) {
    console.log(`\n## ${name}`);
    const suite = await import(`../${folder}/${name}.mjs`);
    await suite.run((label) => words.length === 0 || words.some((word) => label.includes(word)));
  }
}
