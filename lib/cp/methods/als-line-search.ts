import { gradientRule } from '../../optimize/accelerator-options.js';
import { extrapolatedSweeps } from '../../optimize/extrapolation.js';
import { defineMethod } from '../method.js';

export const alsLineSearch = defineMethod({ settings: gradientRule, steps: extrapolatedSweeps });
