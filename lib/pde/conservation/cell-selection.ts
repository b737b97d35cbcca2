// Adaptive coarsening (Howse's thesis, §6.3): besides the cells of uniform coarsening, keep those
// where waves are slow, since relaxation does not smooth the error there.
import { isAnchor } from './grids.js';

/** One time point of the level being coarsened. Lengths are in units of the finest spacing. */
export interface Waves {
  /** The speed at the face between two nodes, or at a node that is given twice. */
  speed(left: number, right: number): number;
  /** ε/δx. */
  readonly viscosity: number;
  /** δt/δx, with the time step of the level being coarsened. */
  readonly ratio: number;
}

/** Chooses among a run of nodes from one anchor to the next; returns the inner ones that stay. */
export type Selection = (run: number[], waves: Waves, level: number) => number[];

// Coupling is weak below these Courant numbers, by level, with the step of the level being coarsened.
const IMPLICIT_WEAK = 0.25;
const ADVECTION_WEAK = [0.25, 0.4, 0.49];
const BURGERS_WEAK = [0.25, 0.35, 0.45];
/** Stability is a matter for the coarser level, whose step is twice as long. */
const ADVECTION_LIMIT = 0.95 / 2;

function courant({ viscosity, ratio }: Waves, speed: number, length: number): number {
  return (ratio * (speed + (2 * viscosity) / length)) / length;
}

export const selectImplicit: Selection = (run, waves) => {
  const kept: number[] = [];
  for (let j = 1; j < run.length - 1; j++) {
    const [left, node, right] = [run[j - 1], run[j], run[j + 1]];
    const slowest = Math.min(
      waves.speed(left, node),
      waves.speed(node, node),
      waves.speed(node, right),
    );
    if (courant(waves, slowest, (right - left) / 2) < IMPLICIT_WEAK) kept.push(node);
  }
  return kept;
};

/** Faces are K (keep) under `weak`, N (neutral) under `limit`, and else D (delete). */
function selectExplicit(run: number[], waves: Waves, weak: number, limit: number): number[] {
  const across = (left: number, right: number, length = right - left) =>
    courant(waves, waves.speed(left, right), length);
  if (run.length === 3) {
    const faces = [across(run[0], run[1]), across(run[1], run[2])];
    return Math.min(...faces) < weak && Math.max(...faces) < limit ? [run[1]] : [];
  }
  const labelsOf = (nodes: number[]) =>
    nodes.slice(1).map((right, j) => {
      const value = across(nodes[j], right);
      return value >= limit ? 'D' : value < weak ? 'K' : 'N';
    });

  /** The ends of the lone D face from node j to node j + 1 that must go. */
  const endsToDelete = (nodes: number[], labels: string[], j: number): number[] => {
    if (j === 0 || j + 2 === nodes.length) return [j, j + 1];
    const neutral = [labels[j - 1] === 'N' ? [j] : [], labels[j + 1] === 'N' ? [j + 1] : []].flat();
    if (neutral.length > 0) return neutral;
    const withoutLeft = across(nodes[j - 1], nodes[j + 1], (nodes[j + 1] - nodes[j - 1]) / 2);
    const withoutRight = across(nodes[j], nodes[j + 2], (nodes[j + 2] - nodes[j]) / 2);
    if (Math.min(withoutLeft, withoutRight) > limit) return [j, j + 1];
    return withoutLeft > withoutRight ? [j + 1] : [j];
  };

  /** Deletes every second node inside each run of faces with this label. Anchors always stay. */
  const thin = (nodes: number[], label: string): number[] => {
    const labels = labelsOf(nodes);
    const doomed = new Set<number>();
    for (let first = 0, end = 0; first < labels.length; first = end) {
      while (end < labels.length && labels[end] === labels[first]) end++;
      if (labels[first] !== label) continue;
      for (let j = first + 1; j < end; j += 2) doomed.add(j);
      if (label !== 'D' || end - first > 1) continue;
      for (const j of endsToDelete(nodes, labels, first)) doomed.add(j);
    }
    return nodes.filter((_, j) => j === 0 || j === nodes.length - 1 || !doomed.has(j));
  };

  const stabilised = (nodes: number[]): number[] => {
    const fewer = thin(nodes, 'D');
    return fewer.length < nodes.length ? stabilised(fewer) : nodes;
  };
  // Thinning moves faces, perhaps to where waves are faster.
  return stabilised(thin(stabilised(run), 'N')).slice(1, -1);
}

const onLevel = (values: number[], level: number) => values[Math.min(level, values.length - 1)];

export const selectExplicitAdvection: Selection = (run, waves, level) =>
  selectExplicit(run, waves, onLevel(ADVECTION_WEAK, level), ADVECTION_LIMIT);

export const selectExplicitBurgers: Selection = (run, waves, level) =>
  selectExplicit(run, waves, onLevel(BURGERS_WEAK, level), onLevel(BURGERS_WEAK, level));

/** The nodes of level `level` + 1, from those of `level`. The last run ends at node `period`. */
export function coarsenAdaptively(
  nodes: Int32Array,
  period: number,
  level: number,
  waves: Waves,
  select: Selection,
): Int32Array {
  const spacing = 2 ** (level + 1);
  const kept = new Int32Array(nodes.length);
  let count = 0;
  let run = [0];
  for (let j = 1; j <= nodes.length; j++) {
    const node = j < nodes.length ? nodes[j] : period;
    run.push(node);
    if (node < period && !isAnchor(node, spacing, period)) continue;
    kept[count++] = run[0];
    if (run.length > 2) for (const inner of select(run, waves, level)) kept[count++] = inner;
    run = [node];
  }
  return kept.subarray(0, count);
}
