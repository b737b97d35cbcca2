// npm's install hook: use a binary that loads, else compile one, else say what is missing.
// It never installs system packages; only `npm run build` in a checkout does that.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fail, outputOf, root, run } from './shell.mjs';
import { ADDON_PACKAGES, installAdvice, missingPackages } from './system-packages.mjs';

const loads = outputOf(process.execPath, ['-e', "require('node-gyp-build')('.')"]) !== undefined;
const isCheckout = existsSync(join(root, 'lib'));

if (!loads && !isCheckout) {
  const missing = missingPackages([...ADDON_PACKAGES, 'python']);
  if (missing.length > 0) fail(installAdvice(missing));
  const require = createRequire(import.meta.url);
  // With the running Node's own headers, node-gyp downloads nothing.
  const prefix = dirname(dirname(process.execPath));
  const headers = existsSync(join(prefix, 'include/node/node_api.h'))
    ? [`--nodedir=${prefix}`]
    : [];
  const nodeGyp = require.resolve('node-gyp/bin/node-gyp.js');
  run(process.execPath, [nodeGyp, 'rebuild', '--jobs=max', ...headers]);
}
