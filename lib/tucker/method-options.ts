import {
  flag,
  integer,
  listOf,
  methodOf,
  oneOf,
  optional,
  real,
  withDefault,
} from '../core/options.js';
import { BETA_FORMS, BETA_RULES } from '../optimize/ncg.js';
import { PRECONDITIONINGS } from '../optimize/quasi-newton.js';
import { GEOMETRIES } from './grassmann.js';
import { SWEEPS } from './objective.js';
import type { Named } from './subspaces/routes.js';

interface GradientRule {
  /** Also stop at ‖gradient‖ ≤ this · ½‖core‖². The papers use 1e-7. */
  gradientTolerance?: number;
}

interface SweepRules extends GradientRule {
  /** Also stop once a sweep moves the core by at most this · ‖X‖. */
  coreTolerance?: number;
}

interface Sweeping {
  /** The order of the modes in a sweep of HOOI. Default 'forward'. */
  sweep?: 'forward' | 'forward-backward';
}

interface Preconditioned {
  /** The sweep of HOOI that preconditions it; 'none' gives the plain method. Default 'forward'. */
  sweep?: 'forward' | 'forward-backward' | 'none';
}

interface OnManifold extends GradientRule {
  /** Move by QR and carry vectors by projection (the default), or do both along geodesics. */
  geometry?: 'projection' | 'geodesic';
}

interface QuasiNewtonOptions extends OnManifold, Preconditioned {
  /** Default 'transformation' for L-BFGS and 'left' for Broyden. */
  preconditioning?: 'transformation' | 'left';
  /** Past steps to keep. Default 2 if preconditioned, else 5. */
  memory?: number;
  /** Default 'backtracking' if preconditioned, else 'more-thuente'. */
  lineSearch?: 'backtracking' | 'more-thuente';
  /** Powell's damping. Default false. */
  damped?: boolean;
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
  hooi: SweepRules & Sweeping;
  pairwise: SweepRules & {
    /** How far a factor may drift, relative to its norm, between exact sweeps. Default 0.3. */
    drift?: number;
  };
  ncg: OnManifold &
    Preconditioned & {
      /** Default 'hestenes-stiefel'. */
      beta?: 'polak-ribiere' | 'hestenes-stiefel' | 'fletcher-reeves' | 'hager-zhang';
      /** Whether β mixes true and preconditioned gradients ('hat', the default) or has only the latter. */
      form?: 'hat' | 'tilde';
      /** Default 50. */
      restartEvery?: number;
    };
  ngmres: OnManifold &
    Sweeping & {
      /** Iterates to recombine. Default 25. */
      window?: number;
      /** Default 'difference'. */
      linearization?: 'difference' | 'hessian';
      /** Default 'more-thuente'. */
      lineSearch?: 'backtracking' | 'more-thuente';
    };
  lbfgs: QuasiNewtonOptions;
  broyden: QuasiNewtonOptions;
  'trust-region': OnManifold & {
    /** 'difference' needs less memory and more time. Default 'exact'. */
    hessian?: 'exact' | 'difference';
  };
}

/** A method's name, or `{ name, ...settings }`. */
export type TuckerMethod = Named<MethodSettings>;

const rule = optional(real({ above: 0 }));
const sweepRules = { gradientTolerance: rule, coreTolerance: rule };
const sweep = withDefault(oneOf(SWEEPS), 'forward');
const onManifold = {
  gradientTolerance: rule,
  geometry: withDefault(oneOf(GEOMETRIES), 'projection'),
};
const sweepOrNone = withDefault(oneOf([...SWEEPS, 'none']), 'forward');
const lineSearch = oneOf(['backtracking', 'more-thuente']);
const quasiNewton = (preconditioning: string) => ({
  ...onManifold,
  sweep: sweepOrNone,
  preconditioning: withDefault(oneOf(PRECONDITIONINGS), preconditioning),
  memory: optional(integer(1, 1000)),
  lineSearch: optional(lineSearch),
  damped: withDefault(flag, false),
  transportHistory: withDefault(flag, false),
});

export const checkMethod = methodOf({
  auto: {},
  hosvd: {},
  'st-hosvd': { order: optional(listOf(integer(0), 0)) },
  hooi: { ...sweepRules, sweep },
  pairwise: { ...sweepRules, drift: withDefault(real({ atLeast: 0 }), 0.3) },
  ncg: {
    ...onManifold,
    sweep: sweepOrNone,
    beta: withDefault(oneOf(BETA_RULES), 'hestenes-stiefel'),
    form: withDefault(oneOf(BETA_FORMS), 'hat'),
    restartEvery: withDefault(integer(1), 50),
  },
  ngmres: {
    ...onManifold,
    sweep,
    window: withDefault(integer(1, 1000), 25),
    linearization: withDefault(oneOf(['difference', 'hessian']), 'difference'),
    lineSearch: withDefault(lineSearch, 'more-thuente'),
  },
  lbfgs: quasiNewton('transformation'),
  broyden: quasiNewton('left'),
  'trust-region': { ...onManifold, hessian: withDefault(oneOf(['exact', 'difference']), 'exact') },
} satisfies { [Name in keyof MethodSettings]: Record<keyof MethodSettings[Name], unknown> });

export type Method = ReturnType<typeof checkMethod>;
export type IterativeMethod = Exclude<Method, { name: 'hosvd' | 'st-hosvd' }>;
