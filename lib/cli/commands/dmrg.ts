import { readFile } from '../../archive/files.js';
import { badFile } from '../../archive/sources.js';
import { range } from '../../core/numbers.js';
import {
  type Check,
  checkOptions,
  flag,
  listOf,
  optional,
  reject,
  text,
} from '../../core/options.js';
import { figure } from '../../core/wording.js';
import { dmrg } from '../../dmrg/dmrg.js';
import type { Hamiltonian } from '../../dmrg/model/hamiltonian.js';
import { readModel } from '../../dmrg/model-file.js';
import { dmrgSpec } from '../../dmrg/options.js';
import type { MatrixProductState } from '../../dmrg/state/state.js';
import { checkPath, loadSpec } from '../../io/options.js';
import { countLines, readLines } from '../../io/text/decoding.js';
import type { Channel, Command } from '../command.js';
import { checkOutputs, saveOutput, writing, writtenRows } from '../output.js';
import { aligned, figures, type Row, stopRow } from '../printing.js';
import { solverOptions, solving } from '../solving.js';

const checkPair: Check<string[]> = (value, name) => {
  const names = listOf(text)(value, name);
  return names.length === 2 ? names : reject(name, 'two operators, such as S+,S-', value, true);
};

const measureSpec = {
  expect: optional(listOf(text)),
  correlation: optional(checkPair),
  variance: optional(flag),
};

function readJson(path: string, channel: Channel): unknown {
  const settings = checkOptions('dmrg', { onNote: channel.note }, loadSpec);
  return readFile(checkPath(path), (file) => {
    if (file.left > 2 ** 28) throw badFile('it is too large to be a model.');
    const json = Array.from(readLines(file, settings), (lines) => lines.text).join('');
    try {
      return JSON.parse(json);
    } catch (error) {
      const { message } = error as SyntaxError;
      const position = /position (\d+)/.exec(message)?.[1];
      const where = position ? `line ${1 + countLines(json.slice(0, Number(position)))}` : 'it';
      throw badFile(`${where} is not valid JSON (${message}).`);
    }
  });
}

/** A measurement that the state refuses becomes a warning, so that the energy is not lost with it. */
function measure(state: MatrixProductState, h: Hamiltonian, given: unknown) {
  const wanted = checkOptions('dmrg', given, measureSpec);
  const warnings: string[] = [];
  const attempt = <T>(work: () => T) => {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof Error && 'code' in error)) throw error;
      warnings.push(error.message);
      return undefined;
    }
  };
  const [a, b] = wanted.correlation ?? [];
  const pairs = a === undefined ? undefined : attempt(() => state.correlation(a, b));
  const sites = range(state.sites.length);
  const json = {
    expect: Object.fromEntries(
      (wanted.expect ?? []).map((name) => [name, attempt(() => state.expect(name))]),
    ),
    correlation: pairs && sites.map((i) => sites.map((j) => pairs.get([i, j]))),
    variance: wanted.variance ? state.variance(h) : undefined,
  };
  const rows: Row[] = Object.entries(json.expect).flatMap(([name, values]) =>
    values ? [[`⟨${name}⟩`, figures(values)]] : [],
  );
  if (json.correlation) {
    rows.push([
      `⟨${a}(0) ${b}(j)⟩`,
      figures(json.correlation[0].map((value) => (typeof value === 'number' ? value : value.re))),
    ]);
  }
  if (json.variance !== undefined) rows.push(['Variance', figure(json.variance, 3)]);
  return { json, rows, warnings };
}

export const dmrgCommand: Command = {
  name: 'dmrg',
  distributes: true,
  summary: 'Find the lowest states of a quantum Hamiltonian.',
  examples: [
    'chain.json --max-bond 200 --sector Sz=0 --expect Sz',
    'chain.json --checkpoint run.npz --out state.npz --json',
  ],
  files: [['<model>', 'a JSON file of sites and terms; flags win over its options']],
  groups: {
    solving: solving(dmrgSpec, {
      tolerance: ['<x>', 'converged once a sweep changes the energy by a smaller fraction'],
      maxIterations: ['<n>', 'the most sweeps'],
      sector: ['<charges>', 'what to conserve, such as Sz=0 or Nup=4,Ndn=4'],
      maxBond: ['<list>', 'the largest bond dimension, or one per sweep'],
      cutoff: ['<list>', 'the discarded weight allowed per bond, or one per sweep'],
      minSingularValue: ['<list>', 'drop Schmidt values below this'],
      states: ['<n>', 'how many of the lowest states to find'],
      init: ['<list|file>', "a saved state, or each site's state"],
      davidson: ['<settings>', 'of the eigensolver, such as subspace=4,max-iterations=3'],
      contraction: ['<name>', 'how blocks are multiplied'],
      checkpoint: ['<file>', 'write this after each sweep, and resume from it'],
      scratch: ['<folder>', 'where large environments wait (or --no-scratch)'],
    }),
    measuring: {
      heading: 'Measuring:',
      spec: measureSpec,
      help: {
        expect: ['<operators>', 'their expectation at each site'],
        correlation: ['<a,b>', 'of two operators, for all pairs of sites'],
        variance: ['', "the energy's variance"],
      },
    },
    writing: writing('save the lowest state as .npz', false),
  },
  async run(job, channel) {
    const outputs = checkOutputs(job, 'dmrg');
    const { hamiltonian, options } = readModel(readJson(job.files[0], channel));
    const flags = await solverOptions(job, channel);
    channel.beginSolving();
    const { state, states, ...result } = dmrg(hamiltonian, {
      ...options,
      ...flags,
      communicator: channel.communicator,
    });
    channel.beginWriting();
    const written = await saveOutput(outputs, state);
    const measured = measure(state, hamiltonian, job.options.measuring);
    const warnings = [...result.warnings, ...measured.warnings];
    const { sector, dtype, bondDimensions } = state;
    return {
      json: {
        ...result,
        warnings,
        state: { sector, dtype, bondDimensions },
        entropy: state.entropy(),
        ...measured.json,
        written,
      },
      text: aligned([
        ['Sites', String(state.sites.length)],
        [states.length > 1 ? 'Energies' : 'Energy', figures(result.energies, 13)],
        ['Largest bond', String(Math.max(1, ...bondDimensions))],
        ['Discarded weight', figure(result.discardedWeight, 3)],
        ...measured.rows,
        stopRow(result),
        ...writtenRows(written),
      ]),
      warnings,
    };
  },
};
