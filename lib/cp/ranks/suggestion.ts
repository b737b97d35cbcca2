import { figure } from '../../core/wording.js';

// Turns the diagnostics of a scan into one rank and a sentence.

/** The diagnostics of one rank. A figure that cannot be had is NaN. */
export interface RankDiagnostics {
  readonly rank: number;
  /** Of the best start, on all observed entries. */
  readonly relativeError: number;
  /** On the hidden entries, of a model fitted without them. */
  readonly heldOutError: number;
  /** In percent: near 100 for a sound model, and low or negative with too many components. */
  readonly coreConsistency: number;
  /** The median match, from 0 to 1, of the other starts' components with those of the best. */
  readonly agreement: number;
  /** Whether components diverge and cancel each other. */
  readonly degenerate: boolean;
}

/** Errors below this are not told apart. */
const EXACT = 1e-6;
/** Gains are falls of the error's logarithm per component. One below this is none. */
const LEAST_GAIN = 0.005;
const CLEAR_GAIN = 0.1;
/** A gain that outweighs poor diagnostics, which correlated components also cause. */
const DECISIVE_GAIN = 0.3;
/** A rank is an elbow if it gains this many times what any later one does. */
const ELBOW = 4;
const LEAST_CONSISTENCY = 50;
const LEAST_AGREEMENT = 0.8;

function flawsOf(row: RankDiagnostics): string[] {
  return [
    row.degenerate && 'components that cancel each other',
    row.coreConsistency < LEAST_CONSISTENCY &&
      `a core consistency of ${Math.round(row.coreConsistency)}%`,
    row.agreement < LEAST_AGREEMENT && `starts that disagree (${row.agreement.toFixed(2)})`,
  ].filter((flaw) => flaw !== false);
}

/** `rows` ascend by rank. */
export function suggestRank(rows: readonly RankDiagnostics[]): {
  suggested: number;
  reason: string;
} {
  const heldOut = rows.every((row) => Number.isFinite(row.heldOutError));
  const measure = heldOut ? 'the error on held-out entries' : 'the error';
  const errors = rows.map((row) => Math.max(EXACT, heldOut ? row.heldOutError : row.relativeError));
  // Against the best lower rank, or else against no model at all.
  const before = errors.map((_, at) => (at === 0 ? 1 : Math.min(...errors.slice(0, at))));
  const gains = rows.map(
    (row, at) => Math.log(before[at] / errors[at]) / (row.rank - (rows[at - 1]?.rank ?? 0)),
  );
  const laterGain = (at: number) => Math.max(0, ...gains.slice(at + 1));
  const last = rows.length - 1;
  // Starts often miss a weak component, so where the error then levels off, they need not agree.
  const levelsOff = (at: number) =>
    heldOut && at < last && gains[at] >= CLEAR_GAIN && laterGain(at) < LEAST_GAIN;
  const isSound = (at: number) =>
    flawsOf(levelsOff(at) ? { ...rows[at], agreement: 1 } : rows[at]).length === 0;
  const candidates = [...rows.keys()].filter(
    (at) => gains[at] >= LEAST_GAIN && (gains[at] >= DECISIVE_GAIN || isSound(at)),
  );
  const isElbow = (at: number) =>
    at < last && (laterGain(at) < LEAST_GAIN || gains[at] >= ELBOW * laterGain(at));
  // The first component of uncentred data always gains the most, which makes no elbow.
  const elbow = candidates.findLast((at) => isElbow(at) && (at > 0 || laterGain(at) < LEAST_GAIN));
  const decisive = candidates.findLast((at) => gains[at] >= DECISIVE_GAIN) ?? 0;
  const at = elbow !== undefined && elbow >= decisive ? elbow : candidates.at(-1);
  if (at === undefined) {
    return {
      suggested: rows[0].rank,
      reason: `No rank both lowers ${measure} and gives a sound model, so the lowest is suggested. The data may have no CP structure at these ranks.`,
    };
  }
  const { rank } = rows[at];
  const flaws = flawsOf(rows[at]);
  const gain = `Rank ${rank} lowers ${measure} from ${figure(before[at], 3)} to ${errors[at] === EXACT ? `under ${EXACT}` : figure(errors[at], 3)}`;
  const caveat = flaws.length > 0 ? `, though it has ${flaws.join(' and ')}` : '';
  const beyond = () => {
    if (errors[at] === EXACT) return 'That is an exact fit.';
    if (at === last) return 'It is the highest rank tried, so a higher one may be better still.';
    if (laterGain(at) < LEAST_GAIN) return 'Higher ranks bring no further gain.';
    const next = gains.findIndex((each, later) => later > at && each >= LEAST_GAIN);
    const little = `Rank ${rows[next].rank} only reaches ${figure(errors[next], 3)}`;
    const faults = flawsOf(rows[next]);
    return faults.length > 0 ? `${little}, with ${faults.join(' and ')}.` : `${little}.`;
  };
  return { suggested: rank, reason: `${gain}${caveat}. ${beyond()}` };
}
