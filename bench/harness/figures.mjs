export function median(values) {
  const sorted = [...values].sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function geometricMean(values) {
  return Math.exp(values.reduce((total, value) => total + Math.log(value), 0) / values.length);
}

/** What `work` returns, and its seconds. */
export function timed(work) {
  const start = performance.now();
  const result = work();
  return { result, seconds: (performance.now() - start) / 1000 };
}

export const rounded = (value, digits = 3) => String(Number(value.toPrecision(digits)));

export function formatSeconds(seconds) {
  if (!Number.isFinite(seconds)) return 'never';
  if (seconds < 1e-3) return `${rounded(seconds * 1e6)} µs`;
  return seconds < 1 ? `${rounded(seconds * 1e3)} ms` : `${rounded(seconds)} s`;
}

export const formatBytes = (bytes) => `${Math.round(bytes / 1e6)} MB`;

export const medianSeconds = (replies) => median(replies.map((reply) => reply.seconds));

/** How many times faster `ours` were than `theirs`, round by round: "median× (least–most)". */
export function speedup(ours, theirs) {
  const ratios = ours.map((reply, round) => theirs[round].seconds / reply.seconds);
  const spread = `${rounded(Math.min(...ratios), 2)}–${rounded(Math.max(...ratios), 2)}`;
  return { ratio: median(ratios), text: `${rounded(median(ratios))}× (${spread})` };
}

/** Prints the head of a Markdown table, and returns a function that prints a row. */
export function table(columns) {
  const printRow = (cells) => console.log(`| ${cells.join(' | ')} |`);
  console.log();
  printRow(columns);
  printRow(columns.map(() => '---'));
  return printRow;
}

/** Marks the run as failed unless `holds`: a time means nothing if the answers differ. */
export function requireAgreement(holds, message) {
  if (holds) return;
  console.error(`The answers disagree: ${message}`);
  process.exitCode = 1;
}
