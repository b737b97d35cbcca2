import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { pages, root } from './pages.js';

/** As GitHub makes them. */
const anchorsOf = ({ prose }) =>
  [...prose.matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );

function linksOf({ path, prose }) {
  return [...prose.replace(/`[^`]*`/g, 'code').matchAll(/\]\(([^)\s]+)\)/g)]
    .filter(([, link]) => !/^https?:/.test(link))
    .map(([, link]) => {
      const [file, anchor] = link.split('#');
      return { link: `${path} → ${link}`, file: file ? join(dirname(path), file) : path, anchor };
    });
}

it('has no link to a missing file or heading', () => {
  const broken = pages.flatMap(linksOf).filter(({ file, anchor }) => {
    if (!existsSync(join(root, file))) return true;
    const target = pages.find(({ path }) => path === file);
    return anchor !== undefined && !(target && anchorsOf(target).includes(anchor));
  });
  expect(broken.map(({ link }) => link)).toEqual([]);
});

it('lists every page in the README', () => {
  const listed = linksOf(pages[0]).map(({ file }) => file);
  const topics = pages.map(({ path }) => path).filter((path) => dirname(path) === 'docs');
  expect(topics.filter((path) => !listed.includes(path))).toEqual([]);
});
