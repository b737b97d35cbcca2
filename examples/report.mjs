// Simulates fluorescence scans of ten samples, one of them contaminated, and writes fit.html.
import { writeFileSync } from 'node:fs';
import { cp, load, saveReport, synthetic } from 'lowrank';

const peak = (x, centre, width) => Math.exp(-((Math.log(x / centre) / width) ** 2));
const glow = ([emitted, absorbed], emission, excitation) =>
  peak(emission, emitted, 0.11) * peak(excitation, absorbed, 0.065);
const dyes = [
  [355, 278],
  [410, 306],
  [305, 259],
];
const contaminant = [465, 250];

const rows = ['sample,emission (nm),excitation (nm),intensity'];
for (const [i, sample] of [...'ABCDEFGHIJ'].entries()) {
  for (let emission = 260; emission <= 500; emission += 3) {
    for (let excitation = 235; excitation <= 345; excitation += 2) {
      let intensity = sample === 'G' ? 0.2 * glow(contaminant, emission, excitation) : 0;
      for (const [d, dye] of dyes.entries())
        intensity += (1.2 + Math.sin((i + 1) * (d + 1.3))) * glow(dye, emission, excitation);
      rows.push([sample, emission, excitation, intensity].join());
    }
  }
}
writeFileSync('scans.csv', rows.join('\n'));

const data = synthetic.noisy(await load('scans.csv'), { level: 0.035 });
const fit = cp(data, { rank: 3, nonNegative: true });
const modeNames = rows[0].split(',').slice(0, 3);
await saveReport('fit.html', fit, { data, modeNames, title: 'Simulated fluorescence' });
console.log(
  `Wrote scans.csv and fit.html, with a relative error of ${fit.relativeError.toFixed(4)}`,
);
