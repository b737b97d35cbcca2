// Who does what, where several processes share a sweep. All of them work this out alike.
import { range, sum } from '../../core/numbers.js';

/** The process of each job: the costliest first, each to whoever has the least so far. */
export function dealByCost(costs: readonly number[], processes: number): number[] {
  const loads = range(processes).fill(0);
  const owners = costs.map(() => 0);
  for (const job of range(costs.length).sort((a, b) => costs[b] - costs[a])) {
    owners[job] = loads.indexOf(Math.min(...loads));
    loads[owners[job]] += costs[job];
  }
  return owners;
}

/** The process of each job, in runs of about equal cost, for jobs whose neighbours read the same data. */
export function cutByCost(costs: readonly number[], processes: number): number[] {
  const share = sum(costs) / processes || 1;
  let passed = 0;
  return costs.map((cost) => {
    passed += cost;
    return Math.min(processes - 1, Math.floor((passed - cost / 2) / share));
  });
}
