// conservationLaw against PyMGRIT: backward Euler on u_t + u_x = 0, FCF-relaxation, one core each.
import { interleave, startLowrank, startPeer } from '../harness/contenders.mjs';
import {
  formatSeconds,
  medianSeconds,
  requireAgreement,
  speedup,
  table,
} from '../harness/figures.mjs';

const CASES = [
  { points: 128, cycle: 'V', levels: 2, shipped: true },
  { points: 128, cycle: 'F', levels: 7 },
  { points: 512, cycle: 'V', levels: 2 },
  { points: 512, cycle: 'F', levels: 9 },
  { points: 2048, cycle: 'V', levels: 2 },
];

export async function run(wanted) {
  const ours = startLowrank('mgrit', 1);
  const peer = startPeer('mgrit', 'mgrit', 1);
  const print = table([
    'Grid and cycle',
    'Iterations',
    'lowrank',
    'PyMGRIT, factored',
    'Speed-up',
    'PyMGRIT as shipped',
    'Sequential',
  ]);
  for (const { shipped, ...each } of CASES) {
    const label = `${each.points} × ${each.points}, ${each.levels === 2 ? 'two-level' : each.cycle}`;
    if (!wanted(label)) continue;
    const request = { ...each, steps: each.points, tolerance: 1e-10 };
    await ours.run('advection', request);
    const replies = await interleave(3, {
      lowrank: () => ours.run('advection', request),
      factored: () => peer.run('advection', { ...request, factored: true }),
      sequential: () => ours.run('advection', { ...request, levels: 1 }),
    });
    const [a, b] = [replies.lowrank[0], replies.factored[0]];
    const sameCycles = a.residuals.every((value, i) => Math.abs(value / b.residuals[i] - 1) < 1e-3);
    requireAgreement(
      sameCycles && a.residuals.length === b.residuals.length,
      `${label}: residuals`,
    );
    requireAgreement(
      a.last.every((value, j) => Math.abs(value - b.last[j]) < 1e-11),
      `${label}: states`,
    );
    const asShipped = shipped && (await peer.run('advection', { ...request, factored: false }));
    print([
      label,
      a.residuals.length,
      formatSeconds(medianSeconds(replies.lowrank)),
      formatSeconds(medianSeconds(replies.factored)),
      speedup(replies.lowrank, replies.factored).text,
      asShipped ? formatSeconds(asShipped.seconds) : 'not run',
      formatSeconds(medianSeconds(replies.sequential)),
    ]);
  }
  await Promise.all([ours.close(), peer.close()]);
}
