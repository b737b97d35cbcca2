import {
  flag,
  integer,
  listOf,
  type MethodOption,
  methodOf,
  oneOf,
  optional,
  real,
  withDefault,
} from '../core/options.js';
import {
  checkSweep,
  gradientRule,
  type NcgOptions,
  type NgmresOptions,
  ncgSpec,
  ngmresSpec,
  type QuasiNewtonOptions,
  quasiNewtonSpec,
  type SweepOrder,
} from '../optimize/accelerator-options.js';
import { BETA_FORMS } from '../optimize/ncg.js';
import { GEOMETRIES } from './grassmann.js';

interface GradientRule {
  /** Also stop at ‖gradient‖ ≤ this · ½‖core‖². The papers use 1e-7. */
  gradientTolerance?: number;
}

interface SweepRules extends GradientRule {
  /** Also stop once a sweep moves the core by at most this · ‖X‖. */
  coreTolerance?: number;
}

interface OnManifold extends GradientRule {
  /** Move by QR and carry vectors by projection (the default), or do both along geodesics. */
  geometry?: 'projection' | 'geodesic';
}

interface ManifoldQuasiNewton extends OnManifold, QuasiNewtonOptions {
  /** Carry the older steps to each new point. Default false. */
  transportHistory?: boolean;
}

interface MethodSettings {
  auto: object;
  hosvd: object;
  'st-hosvd': {
    /** The compressed modes, in turn. Default: the cheapest order. */
    order?: readonly number[];
  };
  hooi: SweepRules & {
    /** The order of the modes in a sweep. Default 'forward'. */
    sweep?: SweepOrder;
  };
  pairwise: SweepRules & {
    /** How far a factor may drift, relative to its norm, between exact sweeps. Default 0.3. */
    drift?: number;
  };
  ncg: OnManifold & NcgOptions;
  ngmres: OnManifold &
    NgmresOptions & {
      /** Default 'difference'. */
      linearization?: 'difference' | 'hessian';
    };
  lbfgs: ManifoldQuasiNewton;
  broyden: ManifoldQuasiNewton;
  'trust-region': OnManifold & {
    /** 'difference' needs less memory and more time. Default 'exact'. */
    hessian?: 'exact' | 'difference';
  };
}

/** A method's name, or `{ name, ...settings }`. */
export type TuckerMethod = MethodOption<MethodSettings>;

const sweepRules = { ...gradientRule, coreTolerance: optional(real({ above: 0 })) };
const onManifold = {
  ...gradientRule,
  geometry: withDefault(oneOf(GEOMETRIES), 'projection'),
};
const quasiNewton = (update: 'lbfgs' | 'broyden') => ({
  ...onManifold,
  ...quasiNewtonSpec(update),
  transportHistory: withDefault(flag, false),
});

export const checkMethod = methodOf({
  auto: {},
  hosvd: {},
  'st-hosvd': { order: optional(listOf(integer(0), 0)) },
  hooi: { ...sweepRules, sweep: checkSweep },
  pairwise: { ...sweepRules, drift: withDefault(real({ atLeast: 0 }), 0.3) },
  ncg: {
    ...onManifold,
    ...ncgSpec('hestenes-stiefel', 50),
    form: withDefault(oneOf(BETA_FORMS), 'hat'),
  },
  ngmres: {
    ...onManifold,
    ...ngmresSpec,
    linearization: withDefault(oneOf(['difference', 'hessian']), 'difference'),
  },
  lbfgs: quasiNewton('lbfgs'),
  broyden: quasiNewton('broyden'),
  'trust-region': { ...onManifold, hessian: withDefault(oneOf(['exact', 'difference']), 'exact') },
} satisfies { [Name in keyof MethodSettings]: Record<keyof MethodSettings[Name], unknown> });

export type Method = ReturnType<typeof checkMethod>;
export type IterativeMethod = Exclude<Method, { name: 'hosvd' | 'st-hosvd' }>;
