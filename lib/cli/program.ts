import { CommanderError, Command as Parser } from 'commander';
import { info } from '../native/info.js';
import { runAcrossProcesses } from './across-processes.js';
import type { Command, Job, Options } from './command.js';
import { COMMANDS } from './commands/index.js';
import { describeFailure, EXIT } from './failures.js';
import { flagsOf, optionsOf } from './flags.js';
import { printEnding } from './printing.js';
import { supervise } from './supervisor.js';

async function execute(
  command: Command,
  files: readonly string[],
  flags: Options,
): Promise<number> {
  const groups = Object.entries(command.groups);
  const options = Object.fromEntries(
    groups.map(([name, group]) => [name, optionsOf(group, flags)]),
  );
  const job: Job = { command: command.name, files, options };
  const json = flags.json === true;
  return flags.mpi
    ? runAcrossProcesses(command, job, json)
    : printEnding(await supervise(job), json);
}

/** Returns the exit code. */
export async function runProgram(words: readonly string[]): Promise<number> {
  let exitCode: number = EXIT.done;
  const program = new Parser('lowrank')
    .description('Tensor decompositions and tensor networks.')
    .version(info().version)
    .exitOverride();
  for (const command of COMMANDS) {
    const parser = program.command(command.name).description(command.summary);
    for (const [placeholder, description] of command.files)
      parser.argument(placeholder, description);
    for (const flag of Object.values(command.groups).flatMap(flagsOf)) parser.addOption(flag);
    if (command.distributes)
      parser.option('--mpi', 'share the work among the processes that mpirun started');
    parser
      .option('--json', 'print the result as one JSON object')
      .addHelpText(
        'after',
        `\nExamples:\n${command.examples.map((example) => `  lowrank ${command.name} ${example}`.trimEnd()).join('\n')}`,
      )
      .action(async () => {
        exitCode = await execute(command, parser.args, parser.opts());
      });
  }
  try {
    await program.parseAsync(words, { from: 'user' });
    return exitCode;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.badInput;
    return printEnding({ failure: describeFailure(error, false) }, false);
  }
}
