// Builds this machine's self-contained binary into prebuilds/. `npm pack` runs it first.
import { cpSync, existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { withOwnHeaders } from './node-headers.mjs';
import { fail, outputOf, root, run, tool } from './shell.mjs';
import { installDependencies, nativeFiles, whenChanged } from './steps.mjs';
import { ADDON_PACKAGES, ensurePackages } from './system-packages.mjs';

/** node-gyp empties `build`, where the development addon lives, so it works on a copy. */
const STAGE = 'build-prebuild';
const COPIED = ['binding.gyp', 'package.json', 'native', 'scripts'];
const SYSTEM_LIBRARY = /^(lib(c|m|dl|pthread)\.so|ld-linux|\/usr\/lib\/lib(System|c\+\+))/;

const output = join(root, 'prebuilds', `${process.platform}-${process.arch}`);

function sharedLibrariesOf(binary) {
  const [listing, pattern] =
    process.platform === 'darwin'
      ? [outputOf('otool', ['-L', binary]), /^\t(\S+)/gm]
      : [outputOf('objdump', ['-p', binary]), /NEEDED\s+(\S+)/g];
  if (listing === undefined) fail(`Could not list the libraries that ${binary} needs.`);
  return [...listing.matchAll(pattern)].map((match) => match[1]);
}

function build() {
  console.error('Compiling the self-contained binary');
  const stage = join(root, STAGE);
  for (const folder of [stage, output]) rmSync(folder, { recursive: true, force: true });
  for (const name of COPIED) cpSync(join(root, name), join(stage, name), { recursive: true });
  const tags = process.platform === 'linux' ? ['--tag-libc'] : [];
  run(
    tool('prebuildify'),
    ['--napi', '--strip', ...tags, '--target', process.versions.node, '--out', root],
    {
      cwd: stage,
      quiet: true,
      env: {
        JOBS: 'max',
        ...withOwnHeaders(),
        GYP_DEFINES: 'self_contained=1',
        PREBUILD_NODE_GYP: tool('node-gyp'),
      },
    },
  );
  const binary = join(output, readdirSync(output)[0]);
  const foreign = sharedLibrariesOf(binary).filter((name) => !SYSTEM_LIBRARY.test(name));
  if (foreign.length > 0) fail(`${binary} is not self-contained: it needs ${foreign.join(', ')}.`);
  run(process.execPath, ['-e', 'require(process.argv[1])', binary]);
}

if (!existsSync(output)) rmSync(join(root, STAGE), { recursive: true, force: true });
ensurePackages([...ADDON_PACKAGES, 'python']);
installDependencies();
const scripts = ['scripts/native-flags.mjs', 'scripts/prebuild.mjs'];
whenChanged(`${STAGE}/.setup-stamp`, ['binding.gyp', ...scripts, ...nativeFiles()], build);
