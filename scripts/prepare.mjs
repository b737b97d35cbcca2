// npm's prepare hook. An install from git runs it in a clone, so it needs no system package.
import { existsSync } from 'node:fs';
import { tool } from './shell.mjs';
import { compileLibrary, installDependencies } from './steps.mjs';

if (!existsSync(tool('tsc'))) installDependencies();
compileLibrary();
