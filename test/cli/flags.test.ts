import { expect, it } from 'vitest';
import { COMMANDS } from '../../lib/cli/commands/index.js';
import { flagsOf, optionsOf } from '../../lib/cli/flags.js';
import { printable, progressText } from '../../lib/cli/printing.js';
import { expectError } from '../support/errors.js';

const groupOf = (command, group) => COMMANDS.find(({ name }) => name === command).groups[group];
const parse = (command, group, given) => optionsOf(groupOf(command, group), given);

it('reads each flag as its option expects', () => {
  const reading = {
    variable: '007',
    delimiter: 'tab',
    decimal: ',',
    skipLines: '1-3,9',
    modeColumns: 'day',
    header: false,
  };
  expect(parse('cp', 'reading', reading)).toEqual({
    ...reading,
    delimiter: '\t',
    skipLines: [1, 2, 3, 9],
    modeColumns: ['day'],
  });
  const svd = { name: 'randomized', powerIterations: 1 };
  for (const text of [JSON.stringify(svd), 'name=randomized,power-iterations=1']) {
    expect(parse('tucker', 'solving', { ranks: '4', svd: text, timeLimit: 'inf' })).toEqual({
      ranks: [4],
      svd,
      timeLimit: Infinity,
    });
  }
  expect(parse('dmrg', 'solving', { sector: 'Nup=2,Ndn=1' })).toEqual({
    sector: { Nup: 2, Ndn: 1 },
  });
});

it('names the flag in a refusal', () => {
  const refused = (given, code, message) =>
    expectError(() => parse('cp', 'solving', { rank: '2', ...given }), code, message);
  for (const rank of ['0', '2.5', 'two', '', '0x2'])
    refused({ rank }, 'ERR_INVALID_OPTION', /^--rank must be a whole number/);
  refused({ method: 'gaus-newton' }, 'ERR_INVALID_OPTION', /Did you mean 'gauss-newton'/);
  refused(
    { method: 'als', set: ['gradient-tolerence=1'] },
    'ERR_UNKNOWN_OPTION',
    /'gradientTolerance'/,
  );
  refused({ set: ['constructor.prototype.polluted=1'] }, 'ERR_UNKNOWN_OPTION', /'constructor'/);
  expect({}.polluted).toBeUndefined();
});

it('gives each command distinct flags, and lists the methods', () => {
  for (const { groups } of COMMANDS) {
    const names = Object.values(groups)
      .flatMap(flagsOf)
      .map(({ long }) => long);
    expect(names).toEqual([...new Set(names)]);
  }
  expect(
    flagsOf(groupOf('cp', 'solving')).find(({ long }) => long === '--method').description,
  ).toMatch(/als, .*multigrid/);
});

it('prints progress, and no control character of a file', () => {
  expect(progressText({ iteration: 3, seconds: 1.25, relativeError: 0.5 })).toBe(
    'iteration 3   1.3 s   relative error 0.5',
  );
  expect(printable('a\x1b[2Jb\nc')).toBe('a\ufffd[2Jb\nc');
});
