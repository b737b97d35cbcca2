import { extrapolatedSweeps } from '../../optimize/extrapolation.js';
import { defineMethod, gradientRule } from '../method.js';

export const alsLineSearch = defineMethod({ settings: gradientRule, steps: extrapolatedSweeps });
