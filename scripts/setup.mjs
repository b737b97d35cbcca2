// Installs and builds whatever a checkout is missing. Safe to run at any time.
// The MPI addon is built wherever MPI is present; `--mpi` installs that too.
import { compileAddon, compileLibrary, compileMpiAddon, installDependencies } from './steps.mjs';
import {
  ADDON_PACKAGES,
  ensurePackages,
  MPI_PACKAGES,
  missingPackages,
} from './system-packages.mjs';

ensurePackages([
  ...ADDON_PACKAGES,
  'cmake',
  ...(process.argv.includes('--mpi') ? MPI_PACKAGES : []),
]);
installDependencies();
compileAddon();
if (missingPackages(['mpiCompiler']).length === 0) compileMpiAddon();
compileLibrary();
