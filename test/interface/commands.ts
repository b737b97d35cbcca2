import { vi } from 'vitest';
import { COMMANDS } from '../../lib/cli/commands/index.js';
import { flagsOf } from '../../lib/cli/flags.js';
import { runProgram } from '../../lib/cli/program.js';

async function helpOf(words) {
  const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  try {
    await runProgram([...words, '--help']);
    return write.mock.calls.map(([text]) => text).join('');
  } finally {
    write.mockRestore();
  }
}

/** The `usage` and the `flags` of the program and of each command, with those that help hides. */
export async function describeCommands() {
  const described = [];
  for (const command of [undefined, ...COMMANDS]) {
    const help = await helpOf(command ? [command.name] : []);
    const listed = [...help.matchAll(/^ {2}((?:-\w, )?--\S+(?: [<[]\S+)?)/gm)];
    const hidden = Object.values(command?.groups ?? {})
      .flatMap(flagsOf)
      .filter((flag) => flag.hidden);
    described.push({
      usage: /^Usage: (.*)/.exec(help)[1],
      flags: [...listed.map((match) => match[1]), ...hidden.map((flag) => flag.flags)].sort(),
    });
  }
  return described;
}
