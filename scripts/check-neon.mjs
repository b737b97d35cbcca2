// Runs the arm64 kernels on a Linux x64 machine, with a cross compiler and an emulator.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { filesIn, root, run } from './shell.mjs';
import { ensurePackages } from './system-packages.mjs';

const PROGRAM = 'build-neon/products';

ensurePackages(['armCompiler', 'armEmulator']);
mkdirSync(join(root, 'build-neon'), { recursive: true });
run('aarch64-linux-gnu-g++', [
  ...['-std=c++17', '-O3', '-Wall', '-Wextra', '-Wno-psabi', '-Inative', '-static', '-pthread'],
  // This drops the functions that call BLAS, which the program does not reach.
  ...['-ffunction-sections', '-Wl,--gc-sections'],
  'test/native/neon/products.cpp',
  ...filesIn('native/kernels', /^(permute|stream_product|tensor_products|simd\/.*)\.cpp$/),
  ...filesIn('native/runtime', /\.cpp$/),
  ...['-o', PROGRAM],
]);
run('qemu-aarch64', [PROGRAM]);
