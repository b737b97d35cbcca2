import type { Command } from '../command.js';
import { btdCommand } from './btd.js';
import { convertCommand } from './convert.js';
import { cpCommand } from './cp.js';
import { dmrgCommand } from './dmrg.js';
import { infoCommand } from './info.js';
import { rankCommand } from './rank.js';
import { ttCommand } from './tt.js';
import { tuckerCommand } from './tucker.js';

export const COMMANDS: readonly Command[] = [
  cpCommand,
  tuckerCommand,
  btdCommand,
  rankCommand,
  ttCommand,
  dmrgCommand,
  convertCommand,
  infoCommand,
];
