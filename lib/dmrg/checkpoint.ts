import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { type ArchiveFormat, readArchive, writeArchive } from '../archive/archive.js';
import { checkWritable } from '../archive/files.js';
import { rangeError } from '../core/errors.js';
import { listOf } from '../core/options.js';
import type { Hamiltonian } from './model/hamiltonian.js';
import type { Symmetry } from './model/symmetry.js';
import { checkStage, type Stage } from './schedule.js';
import type { MatrixProductState } from './state/state.js';
import { coreArrays, latticeText, readChecked, readCores } from './state/storage.js';

const FORMAT: ArchiveFormat = { kind: 'dmrg-checkpoint', version: 1 };

/** One of the states sought, and how far its schedule has come. */
export interface Level {
  readonly state: MatrixProductState;
  readonly stage: Stage;
}

export class Checkpoint {
  private readonly problem: string;

  /** Every process reads the file, and one `writes` it. */
  constructor(
    private readonly path: string,
    h: Hamiltonian,
    private readonly symmetry: Symmetry,
    private readonly writes: boolean,
  ) {
    this.problem = createHash('sha256')
      .update(latticeText(symmetry))
      .update(JSON.stringify(h.terms))
      .digest('hex');
    if (writes) checkWritable(path);
  }

  /** Nothing, if there is no file yet. */
  read(): Level[] {
    if (!existsSync(this.path)) return [];
    return readArchive(this.path, FORMAT, (archive) => {
      if (archive.text('problem') !== this.problem) {
        throw rangeError(
          'ERR_INVALID_OPTION',
          `The checkpoint ${this.path} belongs to another Hamiltonian or sector. Delete it, or name another file.`,
        );
      }
      const stages = readChecked('stages', () =>
        listOf(checkStage)(JSON.parse(archive.text('stages')), 'stages'),
      );
      return stages.map((stage, k) => ({
        stage,
        state: readCores(archive, this.symmetry, `state_${k}_`),
      }));
    });
  }

  write(levels: readonly Level[]): void {
    if (!this.writes) return;
    const cores = levels.map(({ state }, k) => coreArrays(state, `state_${k}_`));
    const stages = JSON.stringify(levels.map(({ stage }) => stage));
    writeArchive(this.path, FORMAT, Object.assign({ problem: this.problem, stages }, ...cores));
  }
}
