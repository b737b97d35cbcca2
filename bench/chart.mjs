// Draws docs/images/speed-ups.svg from the summary table of docs/benchmarks.md.
import { readFileSync, writeFileSync } from 'node:fs';

const docs = new URL('../docs/', import.meta.url);
const summary = readFileSync(new URL('benchmarks.md', docs), 'utf8').split('\n## ')[1];
const rows = [...summary.matchAll(/^\| (.+?) \| (.+?) \| ([\d.]+)×(?: to ([\d.]+)×)? \|/gm)].map(
  ([, task, peer, low, high]) => ({
    label: `${task}, against ${peer}`.replaceAll('`', ''),
    low: Number(low),
    high: Number(high ?? low),
  }),
);

const [left, width, top, step] = [430, 820, 16, 22];
const bottom = top + rows.length * step;
const at = (ratio) => Math.round(left + 120 * Math.log10(ratio / 0.25));
const text = (x, y, anchor, words) =>
  `<text x="${x}" y="${y}" text-anchor="${anchor}">${words}</text>`;
const axis = [1, 3, 10, 30, 100].flatMap((ratio) => [
  `<path d="M${at(ratio)} ${top}V${bottom}" stroke="${ratio === 1 ? '#444' : '#ddd'}"/>`,
  text(at(ratio), bottom + 16, 'middle', `${ratio}×`),
]);
const bars = rows.flatMap(({ label, low, high }, row) => {
  const y = top + (row + 0.5) * step;
  return [
    text(left - 8, y + 4, 'end', label),
    `<path d="M${at(low)} ${y}H${at(high)}" stroke="#1f6fb2" stroke-width="9" stroke-linecap="round"/>`,
  ];
});
const lines = [
  `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${bottom + 44}" font-family="sans-serif" font-size="12">`,
  '<title>How many times faster lowrank is than its peers</title>',
  '<rect width="100%" height="100%" fill="white"/>',
  ...axis,
  ...bars,
  text(at(10), bottom + 36, 'middle', 'Times faster, from the worst row to the best'),
  '</svg>\n',
];
writeFileSync(new URL('images/speed-ups.svg', docs), lines.join('\n'));
