// Runs each page's code blocks in order, in a project of its own. docs/architecture.md has the rules.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { scratchFolder } from '../support/folders.js';
import { pages } from './pages.js';
import { makeProject, moduleRunner, runCommand } from './project.js';

/** What is shown but not run. Any other language or program fails the test. */
const OTHER_LANGUAGES = ['text', 'python', 'slurm'];
const OTHER_PROGRAMS = [
  /^(npm|npx|git|cd|sudo|apt-get|brew) /, // They install, build, test or measure.
  /^(mpirun|srun|sbatch) /, // They need several processes, or a cluster.
  /^(node (examples|scripts|bench|test)\/|curl )/, // examples.test.ts runs the examples.
];

const at = scratchFolder();
const runModule = moduleRunner();

function commandsOf(block) {
  if (block.language !== 'sh') return [];
  return block.code
    .replaceAll('\\\n', ' ')
    .split('\n')
    .map((line) => line.trim().replace(/^npx lowrank /, 'lowrank '))
    .filter((line) => line !== '' && !line.startsWith('#'));
}

const programOf = (command) => command.replace(/^(\w+=\S* +)+/, '');
const isOurs = (command) => programOf(command).startsWith('lowrank ');
const runs = (block) => block.language === 'js' || commandsOf(block).some(isOurs);

it('knows what to do with every block', () => {
  const unknown = pages.flatMap(({ path, blocks }) =>
    blocks.flatMap((block) => {
      const place = `${path}:${block.line}`;
      if (![...OTHER_LANGUAGES, 'js', 'json', 'sh'].includes(block.language))
        return [`${place} has the language '${block.language}'`];
      if (block.language === 'json') JSON.parse(block.code);
      return commandsOf(block)
        .filter((line) => !isOurs(line) && !OTHER_PROGRAMS.some((p) => p.test(programOf(line))))
        .map((line) => `${place} has the command ${line}`);
    }),
  );
  expect(unknown).toEqual([]);
});

it.each(pages.filter(({ blocks }) => blocks.some(runs)))('runs $path', async ({ path, blocks }) => {
  const folder = await makeProject(at(path));
  for (const block of blocks) {
    const { language, code, line, fileName } = block;
    if (fileName) writeFileSync(join(folder, fileName), code);
    for (const command of commandsOf(block).filter(isOurs)) runCommand(folder, command);
    if (language !== 'js') continue;
    const file = join(folder, `line-${line}.mjs`);
    writeFileSync(file, code);
    const printed = await runModule(folder, file);
    for (const [, digits] of code.matchAll(/\/\/ (-?[\d.]+)…/g)) expect(printed).toContain(digits);
  }
});
