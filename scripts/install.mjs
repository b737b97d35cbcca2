// npm's install hook: use a binary that loads, else compile one, else say what is missing.
// It never installs system packages; only `npm run build` in a checkout does that.

import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { mpiBuildArguments } from './mpi-addon.mjs';
import { withOwnHeaders } from './node-headers.mjs';
import { fail, root, run } from './shell.mjs';
import { ADDON_PACKAGES, installAdvice, missingPackages } from './system-packages.mjs';

const TRY_LOADING = `try { require('node-gyp-build')('.'); }
  catch (error) { console.log(error.message.trim()); process.exit(1); }`;

/** Why no binary will do, or undefined if one does. A bad one can crash, so a child loads it. */
function reasonToCompile() {
  if (process.env.npm_config_build_from_source === 'true')
    return 'A build from source was asked for.';
  const trial = spawnSync(process.execPath, ['-e', TRY_LOADING], { cwd: root, encoding: 'utf8' });
  if (trial.status === 0) return undefined;
  return `No prebuilt binary loads here: ${trial.stdout?.trim() || trial.signal}`;
}

const isCheckout = existsSync(join(root, 'lib'));
const reason = isCheckout ? undefined : reasonToCompile();
if (reason !== undefined) {
  console.error(`${reason}\nCompiling lowrank's addon.`);
  const missing = missingPackages([...ADDON_PACKAGES, 'python']);
  if (missing.length > 0) fail(installAdvice(missing));
  const nodeGyp = createRequire(import.meta.url).resolve('node-gyp/bin/node-gyp.js');
  run(process.execPath, [nodeGyp, 'rebuild', '--jobs=max'], { env: withOwnHeaders() });
}

// MPI is optional, so a failure here leaves the rest of the package working.
if (!isCheckout && missingPackages(['mpiCompiler']).length === 0) {
  spawnSync('mpicxx', mpiBuildArguments(), { cwd: root, stdio: ['ignore', 2, 2] });
}
