import {
  type Check,
  type Checked,
  type MethodOption,
  methodOf,
  type Spec,
} from '../../core/options.js';
import type {
  NcgOptions,
  NgmresOptions,
  QuasiNewtonOptions,
} from '../../optimize/accelerator-options.js';
import type { GradientRule, MethodDefinition } from '../method.js';
import { broyden, lbfgs, ncg, ngmres } from './accelerated.js';
import { type AlsSettings, als } from './als.js';
import { alsLineSearch } from './als-line-search.js';
import { auto } from './auto.js';
import { type DampedGaussNewtonSettings, dampedGaussNewton } from './damped-gauss-newton.js';
import { type GaussNewtonSettings, gaussNewton } from './gauss-newton.js';
import { type MultigridSettings, multigrid } from './multigrid/method.js';
import { type PairwiseSettings, pairwise } from './pairwise.js';
import { type RiemannianSettings, riemannian } from './riemannian/method.js';

interface SettingsByMethod {
  auto: GradientRule;
  als: AlsSettings;
  'als-line-search': GradientRule;
  pairwise: PairwiseSettings;
  'gauss-newton': GaussNewtonSettings;
  'damped-gauss-newton': DampedGaussNewtonSettings;
  riemannian: RiemannianSettings;
  ncg: GradientRule & NcgOptions;
  ngmres: GradientRule & NgmresOptions;
  lbfgs: GradientRule & QuasiNewtonOptions;
  broyden: GradientRule & QuasiNewtonOptions;
  multigrid: MultigridSettings;
}

/** A method's name, or its name with settings. */
export type CpMethod = MethodOption<SettingsByMethod>;

export const CP_METHODS: Record<keyof SettingsByMethod, MethodDefinition<Spec>> = {
  auto,
  als,
  'als-line-search': alsLineSearch,
  pairwise,
  'gauss-newton': gaussNewton,
  'damped-gauss-newton': dampedGaussNewton,
  riemannian,
  ncg,
  ngmres,
  lbfgs,
  broyden,
  multigrid,
};

/** A checked `method`. Its settings are those of `CP_METHODS[name]`. */
export type ChosenMethod = Checked<Spec> & {
  readonly name: keyof SettingsByMethod;
  readonly gradientTolerance?: number;
  readonly symmetric?: readonly number[];
};

export const checkMethod = methodOf(
  Object.fromEntries(Object.entries(CP_METHODS).map(([name, method]) => [name, method.settings])),
) as Check<ChosenMethod>;
