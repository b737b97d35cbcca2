import { oneOf, optional } from '../../core/options.js';
import { choose } from '../../io/contents.js';
import { useContents } from '../../io/open.js';
import { checkPath, type FileFormat, FORMATS } from '../../io/options.js';
import { outputFormat, save } from '../../io/save.js';
import type { Command } from '../command.js';
import { DATA_FILE, fillAbsent, loadSettings, reading } from '../input.js';
import { checkOutput } from '../output.js';
import { describeData } from '../printing.js';

/** These hold no model, so one is written in full. */
const TENSOR_FORMATS: readonly FileFormat[] = ['npy', 'hdf5', 'tns'];
const LABELLED_FORMATS: readonly FileFormat[] = ['npz', 'mat', 'csv', 'tsv'];

export const convertCommand: Command = {
  name: 'convert',
  summary: 'Write a tensor or a saved model in another format.',
  examples: ['data.mat data.npy --variable X', 'counts.csv counts.tns.gz', 'fit.npz fit.csv'],
  files: [DATA_FILE, ['<output>', 'its ending names the format; .txt is Tensor Toolbox text']],
  groups: {
    writing: {
      heading: 'Output:',
      spec: { to: optional(oneOf(FORMATS)) },
      help: { to: ['<name>', "the output's format, if not that of its ending"] },
    },
    reading,
  },
  async run(job, channel) {
    const [input, output] = job.files.map(checkPath);
    const format = outputFormat(output, job.options.writing.to as FileFormat | undefined);
    checkOutput(output, input);
    const settings = loadSettings(job, channel);
    const { value, description, modeNames } = await useContents(input, settings, (contents) => {
      const [first] = contents.variables;
      const isModel = settings.variable === undefined && first?.name === 'full' && first.readModel;
      if (isModel && !TENSOR_FORMATS.includes(format))
        return { value: isModel(), description: first.type };
      const data = fillAbsent(
        choose(contents, isModel ? 'full' : settings.variable, 'read')(),
        job,
      );
      if (data.labels && !LABELLED_FORMATS.includes(format))
        channel.note(`The ${format} format has no place for the labels.`);
      return { value: data, description: describeData(data), modeNames: contents.modeNames };
    });
    channel.beginWriting();
    const written = await save(output, value, { format, modeNames });
    return {
      json: { format, written },
      text: `Wrote ${written.join(', ')}: ${description}`,
    };
  },
};
