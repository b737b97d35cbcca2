// The report of a rank scan: its evidence, and then the fit that it suggests.

import { describeShape } from '../core/errors.js';
import { figure } from '../core/wording.js';
import type { RankRow, RankScan } from '../cp/ranks/select-rank.js';
import type { DType } from '../tensor/tensor.js';
import { chart } from './chart.js';
import { type Context, fitPage } from './fit-page.js';
import { html } from './html.js';
import { charts, legend, type Page, section, table } from './page.js';

export function suggestedRow({ rows, suggested }: RankScan<DType>): RankRow<DType> {
  return rows.find(({ rank }) => rank === suggested) ?? rows[0];
}

/** The scan as a table of text, with its header first. */
export function rankTable({ rows, suggested }: RankScan<DType>): string[][] {
  const shown = (value: number, text: string) => (Number.isFinite(value) ? text : '–');
  return [
    ['Rank', 'Relative error', 'Held-out error', 'Core consistency', 'Agreement', ''],
    ...rows.map(
      ({ rank, relativeError, heldOutError, coreConsistency, agreement, degenerate, fit }) => [
        String(rank),
        figure(relativeError),
        shown(heldOutError, figure(heldOutError, 4)),
        shown(coreConsistency, coreConsistency < 0 ? 'below 0' : `${coreConsistency.toFixed(1)}%`),
        shown(agreement, agreement.toFixed(3)),
        [
          rank === suggested && 'suggested',
          degenerate && 'degenerate',
          !fit.converged && 'not converged',
        ]
          .filter(Boolean)
          .join(', '),
      ],
    ),
  ];
}

export function rankPage(scan: RankScan<DType>, context: Context): Page {
  const { rows, suggested, reason } = scan;
  const best = suggestedRow(scan);
  const fit = fitPage(best.fit, context);
  const common = {
    labels: rows.map(({ rank }) => String(rank)),
    marked: new Set([rows.indexOf(best)]),
  };
  const errors = [rows.map((row) => row.relativeError), rows.map((row) => row.heldOutError)];
  const [columns, ...cells] = rankTable(scan);
  return {
    title: context.title ?? 'Choosing a rank',
    subtitle: `CP models of ${describeShape(best.fit.model.shape)} data, at ranks ${common.labels.join(', ')}.`,
    tiles: [['Suggested rank', String(suggested)], ...fit.tiles.slice(0, 2)],
    warnings: [...new Set([...scan.warnings, ...fit.warnings])],
    sections: [
      section(
        'Ranks compared',
        reason,
        charts([
          chart({
            ...common,
            title: 'Relative error',
            series: errors,
            style: 'lines',
            logarithmic: true,
            remark: legend(['All entries', 'Entries hidden from the fit']),
          }),
          chart({
            ...common,
            title: 'Core consistency (%)',
            series: [rows.map((row) => Math.max(0, row.coreConsistency))],
            style: 'bars',
            remark: 'Near 100 for a sound model, and near 0 with too many components.',
          }),
          chart({
            ...common,
            title: 'Agreement between starts',
            series: [rows.map((row) => row.agreement)],
            style: 'bars',
            remark: 'Near 1 if different starts find the same components.',
          }),
        ]),
        table(columns, cells),
      ),
      html`<h1>The model of rank ${suggested}</h1>`,
      fit.sections,
    ],
  };
}
