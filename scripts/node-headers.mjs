import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** The environment in which node-gyp takes the running Node's own headers, and downloads none. */
export function withOwnHeaders() {
  const prefix = dirname(dirname(process.execPath));
  if (!existsSync(join(prefix, 'include/node/node_api.h'))) return process.env;
  return { npm_config_nodedir: prefix, ...process.env };
}
