// After a deliberate change, update the snapshot with: npm test -- test/interface -u
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { pages } from '../manual/pages.js';
import { describeCommands } from './commands.js';
import { describeEntryPoints } from './declarations.js';

const reference = readFileSync(new URL('../../docs/reference.md', import.meta.url), 'utf8');
const wordsInCode = (text) =>
  new Set((text.match(/```[\s\S]*?```|`[^`]+`/g) ?? []).join(' ').match(/--[\w-]+|\w+/g));

const entryPoints = describeEntryPoints();
const commands = await describeCommands();

it('has the public interface of the snapshot', async () => {
  const sections = [
    ...entryPoints.map(({ name, text }) => `# ${name}\n\n${text}\n`),
    ...commands.map(({ usage, flags }) => `# ${usage}\n\n${flags.join('\n')}\n`),
  ];
  await expect(sections.join('\n')).toMatchFileSnapshot('public-interface.txt');
});

it('names every export, command and flag in docs/reference.md', () => {
  const names = [
    ...entryPoints.flatMap(({ exports }) => exports),
    ...commands.flatMap(({ usage }) => usage.match(/^lowrank (\w+)/)?.[1] ?? []),
    ...commands.flatMap(({ flags }) => flags.map((flag) => /--[\w-]+/.exec(flag)[0])),
  ];
  const named = wordsInCode(reference);
  expect([...new Set(names)].filter((name) => !named.has(name))).toEqual([]);
});

it('names every member and option somewhere in the manual', () => {
  const members = entryPoints.flatMap(({ text }) =>
    // A member begins a line or follows `{` or `;`, where a parameter follows `(` or `,`.
    [...text.matchAll(/(?:^ +(?:static )?|[{;] )(\w+)\??[:(]/gm)].map((match) => match[1]),
  );
  const named = new Set(pages.flatMap(({ text }) => [...wordsInCode(text)]));
  expect(members.length).toBeGreaterThan(500);
  expect([...new Set(members)].filter((name) => !named.has(name))).toEqual([]);
});
