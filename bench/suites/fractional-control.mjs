// fractionalControl by level and strategy, beside the times that the paper gives for one core. There
// is no peer to install. Each solve has a process of its own, so that its peak memory is its own.
import { startLowrank } from '../harness/contenders.mjs';
import { formatBytes, formatSeconds, requireAgreement, table } from '../harness/figures.mjs';

/** The levels to run, each with the paper's seconds and rank (Table 1) where it has them. */
const STRATEGIES = {
  auto: { 3: '', 5: '', 7: '', 9: '', 11: '' },
  'first-schur': {
    3: '0.596 s, 10',
    5: '1.02 s, 18',
    7: '5.06 s, 25',
    9: '18.9 s, 29',
    11: '47.5 s, 29',
  },
  'second-schur': { 3: '1.40 s, 9', 5: '4.10 s, 21', 7: '27.6 s, 36' },
  minres: { 3: '2.98 s, 13', 5: '11.5 s, 26' },
  'uncompressed-minres': { 3: '0.552 s', 4: '7.70 s', 5: '232 s' },
};

export async function run(wanted) {
  const print = table([
    'Method',
    'Level',
    'CPU time',
    'Peak memory',
    'Iterations',
    'Rank',
    'Misfit',
    'Residual',
    'Paper: time, rank',
  ]);
  const misfits = new Map();
  for (const [name, levels] of Object.entries(STRATEGIES)) {
    for (const [key, paper] of Object.entries(levels)) {
      if (!wanted(`${name} level-${key}`)) continue;
      const level = Number(key);
      const contender = startLowrank('fractional-control', 1);
      const reply = await contender.run('control', {
        level,
        method: name === 'auto' ? name : { name, stop: 'change' },
      });
      await contender.close();
      if (!misfits.has(level)) misfits.set(level, reply.misfit);
      requireAgreement(
        reply.converged && Math.abs(reply.misfit / misfits.get(level) - 1) < 0.01,
        `${name} at level ${level}`,
      );
      print([
        name,
        level,
        formatSeconds(reply.seconds),
        formatBytes(reply.peakBytes),
        reply.iterations,
        reply.rank,
        reply.misfit.toExponential(4),
        reply.residual.toExponential(0),
        paper,
      ]);
    }
  }
}
