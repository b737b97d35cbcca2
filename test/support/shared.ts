import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** A path in the folder of real tensors and public test files, which lies beside the project. */
export const sharedPath = (path) =>
  fileURLToPath(new URL(`../../../shared/${path}`, import.meta.url));

/** Use with `describe.skipIf(!hasShared('data'))`. */
export const hasShared = (path) => existsSync(sharedPath(path));
