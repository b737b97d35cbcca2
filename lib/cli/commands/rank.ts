import { selectRank, selectRankSpec } from '../../cp/ranks/select-rank.js';
import { saveReport } from '../../report/index.js';
import { rankTable, suggestedRow } from '../../report/rank-page.js';
import type { Command } from '../command.js';
import { DATA_FILE, reading } from '../input.js';
import { checkOutputs, saveOutput, writing, writtenRows } from '../output.js';
import { aligned } from '../printing.js';
import { prepareFit, solving } from '../solving.js';

export const rankCommand: Command = {
  name: 'rank',
  summary: 'Compare CP models of several ranks, and suggest one.',
  examples: [
    'data.npy --ranks 1-5 --report ranks.html',
    'counts.csv --non-negative --out best.csv',
  ],
  files: [DATA_FILE],
  groups: {
    solving: solving(selectRankSpec, {
      ranks: ['<list>', 'the ranks to try, such as 1-5 or 2,4,8'],
      starts: ['<n>', 'how many starts to try at each rank'],
      holdOut: ['<share>', 'of the entries to hide, to test predictions on'],
    }),
    writing: writing('save the model of the suggested rank', true),
    reading,
  },
  async run(job, channel) {
    const outputs = checkOutputs(job, 'cp');
    const { data, options, description, missing, context } = await prepareFit(
      job,
      channel,
      selectRankSpec,
    );
    channel.beginSolving();
    const scan = selectRank(data, {
      ...options,
      onProgress: ({ rank, relativeError }) => channel.progress({ rank, relativeError }),
    });
    channel.beginWriting();
    const written = await saveOutput(outputs, suggestedRow(scan).fit.model, context.modeNames);
    if (outputs.report !== undefined) {
      await saveReport(outputs.report, scan, context);
      written.push(outputs.report);
    }
    const rows = scan.rows.map(({ fit, ...row }) => ({ ...row, converged: fit.converged }));
    return {
      json: { ...scan, rows, missing, written },
      text: [
        aligned(description),
        aligned(rankTable(scan)),
        `Suggested rank: ${scan.suggested}\n${scan.reason}`,
        aligned(writtenRows(written)),
      ]
        .filter(Boolean)
        .join('\n\n'),
      warnings: scan.warnings,
    };
  },
};
