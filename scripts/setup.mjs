// Installs and builds whatever a checkout is missing. Safe to run at any time.
import { compileAddon, compileLibrary, installDependencies } from './steps.mjs';
import { ADDON_PACKAGES, ensurePackages } from './system-packages.mjs';

ensurePackages([...ADDON_PACKAGES, 'cmake']);
installDependencies();
compileAddon();
compileLibrary();
