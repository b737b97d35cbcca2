// Under mpirun a job runs on the main thread of every process, and the first one speaks for all.
import type { Channel, Command, Job } from './command.js';
import { describeFailure, EXIT } from './failures.js';
import { printEnding, say } from './printing.js';

/** Returns the exit code. */
export async function runAcrossProcesses(
  command: Command,
  job: Job,
  json: boolean,
): Promise<number> {
  const processes = (await import('../mpi/world.js')).world();
  const speaks = processes.rank === 0;
  let writing = false;
  const channel: Channel = {
    communicator: processes,
    note: (note) => speaks && say(`note: ${note}`),
    progress() {},
    beginSolving() {},
    beginWriting() {
      writing = true;
    },
  };
  try {
    const outcome = await command.run(
      speaks ? job : { ...job, options: { ...job.options, writing: {} } },
      channel,
    );
    processes.agree();
    return speaks ? printEnding({ outcome }, json) : EXIT.done;
  } catch (error) {
    const failure = describeFailure(processes.share(error), writing);
    if (speaks) printEnding({ failure }, json);
    // mpirun ends every process once one has failed, so none leaves before the message is out.
    processes.agree();
    return failure.exitCode;
  }
}
