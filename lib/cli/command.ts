// A command is described once: the main thread makes its flags from that, and a worker runs it.
import type { Communicator } from '../core/communicator.js';
import type { Spec } from '../core/options.js';
import type { Failure } from './failures.js';

/** The placeholder of a flag's value, such as `<n>` or nothing for a switch, and what the flag does. */
export type FlagHelp = readonly [placeholder: string, description: string];

/** Flags that stand for the options of one library call. */
export interface FlagGroup {
  readonly heading: string;
  readonly spec: Spec;
  /** An option that is not here still gets a flag, with no description. */
  readonly help: Readonly<Record<string, FlagHelp>>;
}

export type Options = Record<string, unknown>;

/** A parsed command line, which can be sent to another thread. */
export interface Job {
  readonly command: string;
  readonly files: readonly string[];
  /** The given options, by the name of their group. */
  readonly options: Readonly<Record<string, Options>>;
}

/** How a running command reaches the terminal. */
export interface Channel {
  /** Set under --mpi. */
  readonly communicator?: Communicator;
  readonly note: (text: string) => void;
  readonly progress: (progress: object) => void;
  /** From here on, Ctrl-C asks the solver to stop and does not end the process. */
  readonly beginSolving: () => void;
  /** From here on, a file error is a failure and not bad input. */
  readonly beginWriting: () => void;
}

/** A command's result, for programs and for people. */
export interface Outcome {
  readonly json: object;
  readonly text: string;
  readonly warnings?: readonly string[];
}

export type Ending = { readonly outcome: Outcome } | { readonly failure: Failure };

export interface Command {
  /** Whether it takes --mpi. */
  readonly distributes?: boolean;
  readonly name: string;
  readonly summary: string;
  /** Each as its placeholder and description. */
  readonly files: readonly FlagHelp[];
  readonly groups: Readonly<Record<string, FlagGroup>>;
  readonly examples: readonly string[];
  run(job: Job, channel: Channel): Promise<Outcome>;
}
