import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

export function fail(message) {
  console.error(message);
  process.exit(1);
}

/** Runs a command in the project's folder, with its output on standard error, or ends the script. */
export function run(command, args, options = {}) {
  const stdio = options.quiet ? 'pipe' : ['inherit', 2, 2];
  const result = spawnSync(command, args, { cwd: root, stdio, maxBuffer: 2 ** 28, ...options });
  if (result.status === 0) return;
  if (options.quiet) console.error(`${result.stdout ?? ''}${result.stderr ?? ''}`);
  fail(
    `Failed: ${[command, ...args].join(' ')}${result.error ? ` (${result.error.message})` : ''}`,
  );
}

/** A command's output, or undefined if it is missing or fails. */
export function outputOf(command, args, options = {}) {
  const result = spawnSync(command, args, { cwd: root, encoding: 'utf8', ...options });
  return result.status === 0 ? result.stdout.trim() : undefined;
}

/** An executable of an installed npm package. */
export function tool(name) {
  return join(root, 'node_modules', '.bin', name);
}

/** The files below a folder of the project whose names match, as sorted relative paths. */
export function filesIn(folder, pattern) {
  return readdirSync(join(root, folder), { recursive: true })
    .filter((file) => pattern.test(file))
    .map((file) => join(folder, file))
    .sort();
}
