import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

const FENCED = /^```(.*)\n([\s\S]*?)^```$/gm;

function readPage(path) {
  const text = readFileSync(join(root, path), 'utf8');
  const blocks = [...text.matchAll(FENCED)].map(({ 1: info, 2: code, index }) => {
    const [language, fileName] = info.split(' ');
    return { language, fileName, code, line: text.slice(0, index).split('\n').length };
  });
  return { path, text, blocks, prose: text.replace(FENCED, '') };
}

/** The README and everything under docs/. */
export const pages = [
  'README.md',
  ...readdirSync(join(root, 'docs'), { recursive: true })
    .filter((file) => file.endsWith('.md'))
    .map((file) => join('docs', file)),
].map(readPage);
