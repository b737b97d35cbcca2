// Time until the error is within 1e-6 of the best known (below 1e-10 for exact data), on one thread.
// A contender's time is the median over the starts that got there.
import { startLowrank, startPeer } from '../harness/contenders.mjs';
import { writeStart, writeTensor } from '../harness/cp-inputs.mjs';
import { PROBLEMS, targetError } from '../harness/cp-problems.mjs';
import { shareWithin } from '../harness/experiments.mjs';
import {
  formatSeconds,
  geometricMean,
  medianSeconds,
  requireAgreement,
  rounded,
  table,
} from '../harness/figures.mjs';

const SEEDS = [0, 1, 2];
const PEER_TIME_LIMIT = 1.5;
const OWN_TIME_LIMIT = 0.2;
const SHORT_RUN = 0.15;
const WARM_UP = 0.3;
const METHODS = [
  'als',
  'als-line-search',
  'pairwise',
  'gauss-newton',
  'damped-gauss-newton',
  'riemannian',
  'ncg',
  'ngmres',
  'lbfgs',
  'broyden',
  'multigrid',
];
const PEERS = ['TensorLy', 'TensorLy, line search', 'pyttb', 'pyTensorlab'];

function summarize(replies) {
  const reached = replies.filter((reply) => reply.reached);
  const seconds = reached.length > 0 ? medianSeconds(reached) : Infinity;
  const count = reached.length > 0 && reached.length < replies.length ? ` (${reached.length})` : '';
  return {
    seconds,
    reached: reached.length,
    text: `${reached.length > 0 ? formatSeconds(seconds) : '–'}${count}`,
  };
}

/** A delay of the machine can outlast a short run, so every contender gets three tries at one. */
async function quickest(attempt) {
  let best = await attempt();
  for (let tries = 1; tries < 3 && best.seconds < SHORT_RUN; tries++) {
    const again = await attempt();
    if (again.seconds < best.seconds) best = again;
  }
  return best;
}

/** One start of every contender. Sweeping methods share its factors; the two default drivers make their own. */
async function round(ours, peer, request, start) {
  const replies = {};
  const own = (method, more) =>
    quickest(() => ours.run('race', { ...request, method, timeLimit: OWN_TIME_LIMIT, ...more }));
  const theirs = (task, more) =>
    quickest(() => peer.run(task, { ...request, start, timeLimit: PEER_TIME_LIMIT, ...more }));
  replies.auto = await own('auto', { timeLimit: PEER_TIME_LIMIT });
  replies.TensorLy = await theirs('tensorly', { linesearch: false });
  replies['TensorLy, line search'] = await theirs('tensorly', { linesearch: true });
  replies.pyttb = await theirs('pyttb', { sweeps: replies.TensorLy.sweeps });
  replies.pyTensorlab = await theirs('tensorlab');
  for (const method of METHODS) replies[method] = await own(method, { start });
  return replies;
}

async function raceOn(ours, peer, problem, x) {
  const request = {
    tensor: await writeTensor(x, problem.name),
    rank: problem.rank,
    target: targetError(x, problem),
  };
  const starts = [];
  for (const seed of SEEDS) starts.push(await writeStart(x.shape, problem.rank, seed));
  // Untimed: both sides read the file and warm their compilers.
  for (let seed = 0, spent = 0; spent < WARM_UP; seed++) {
    spent += (
      await ours.run('race', { ...request, seed, method: 'auto', timeLimit: OWN_TIME_LIMIT })
    ).seconds;
  }
  await peer.run('tensorlab', { ...request, seed: 0, timeLimit: 0 });
  const rounds = [];
  for (const seed of SEEDS)
    rounds.push(await round(ours, peer, { ...request, seed }, starts[seed]));
  const least = Math.min(
    ...rounds.flatMap((replies) => Object.values(replies).map((reply) => reply.error)),
  );
  requireAgreement(
    problem.exact || least > request.target * (1 - 2e-6),
    `${least} beats the best known error of '${problem.name}'.`,
  );
  return Object.fromEntries(
    Object.keys(rounds[0]).map((name) => [name, summarize(rounds.map((replies) => replies[name]))]),
  );
}

export async function run(wanted) {
  const [ours, peer] = [startLowrank('cp', 1), startPeer('decompositions', 'cp_race', 1)];
  const rows = [];
  const printRow = table([
    'Problem',
    'Shape, rank',
    '`auto`',
    ...PEERS,
    'Ahead of the best peer',
    'Our best method',
    '`auto` ÷ that',
  ]);
  for (const problem of PROBLEMS.filter(({ name }) => wanted(name))) {
    const x = await problem.make();
    if (x === undefined) continue;
    const results = await raceOn(ours, peer, problem, x);
    const bestOf = (names) => names.toSorted((a, b) => results[a].seconds - results[b].seconds)[0];
    const [rival, method] = [bestOf(PEERS), bestOf(METHODS)];
    const lead =
      Math.min(results[rival].seconds, results[rival].reached ? Infinity : PEER_TIME_LIMIT) /
      results.auto.seconds;
    rows.push({ name: problem.name, results, lead });
    printRow([
      problem.name,
      `${x.shape.join('×')}, ${problem.rank}`,
      ...['auto', ...PEERS].map((name) => results[name].text),
      `${results[rival].reached ? '' : 'over '}${rounded(lead)}×`,
      `${method}, ${results[method].text}`,
      rounded(results.auto.seconds / results[method].seconds, 2),
    ]);
  }
  await Promise.all([ours.close(), peer.close()]);
  const successes = (name) => rows.reduce((total, { results }) => total + results[name].reached, 0);
  console.log(
    `\nGeometric mean of the lead: ${rounded(geometricMean(rows.map((row) => row.lead)))}× (target 15×).`,
  );
  console.log(
    `Of ${rows.length * SEEDS.length} runs, the target was reached by: ${['auto', ...PEERS].map((name) => `${name} ${successes(name)}`).join('; ')}.`,
  );
  const printMethods = table(['Problem', ...METHODS]);
  for (const { name, results } of rows)
    printMethods([name, ...METHODS.map((method) => results[method].text)]);
  const times = rows.map(({ results }) =>
    Object.fromEntries(METHODS.map((method) => [method, results[method].seconds])),
  );
  for (const factor of [1, 2, 10]) {
    printMethods([
      `Within ${factor}× of the fastest`,
      ...METHODS.map((method) => `${Math.round(100 * shareWithin(times, method, factor))}%`),
    ]);
  }
}
