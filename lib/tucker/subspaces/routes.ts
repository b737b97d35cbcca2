import {
  type Check,
  flag,
  integer,
  listOf,
  type MethodOption,
  methodOf,
  real,
  withDefault,
} from '../../core/options.js';
import { automaticSubspace } from './automatic.js';
import { directSubspace, gramSubspace } from './factored.js';
import { type FixedRankRoute, matrixAls, randomizedRange, subspaceBy } from './iterative.js';
import { blockLanczos } from './lanczos.js';
import { type Subspace, type SubspaceProblem, squaresSuffice } from './subspace.js';

interface SvdSettings {
  /** The fastest of the others that is accurate enough, checked as it goes. */
  auto: object;
  /** The SVD of the R factor of a tall-skinny QR. */
  direct: object;
  /** The eigenvectors of the Gram matrix. It loses singular values below 1e-8 of the largest. */
  gram: object;
  als: {
    /** Stop once the residual changes by this fraction of the norm; one, or one per mode. Default 1e-4. */
    tolerance?: number | readonly number[];
    /** Per mode. Default 1000. */
    maxIterations?: number;
  };
  lanczos: {
    /** The residual of each eigenpair, relative to its eigenvalue. Default 1e-8. */
    tolerance?: number;
    /** Blocks per mode. Default 300. */
    maxIterations?: number;
    /** Form the Gram matrix first, and iterate on that. Default false. */
    gram?: boolean;
  };
  randomized: {
    /** Default 10. */
    oversampling?: number;
    /** Default 2. */
    powerIterations?: number;
  };
}

/** How a HOSVD finds the leading singular vectors of each unfolding. */
export type TuckerSvd = MethodOption<SvdSettings>;

const fraction = real({ atLeast: 0 });
const fractions: Check<number | number[]> = (value, name) =>
  typeof value === 'object' ? listOf(fraction)(value, name) : fraction(value, name);

export const checkRoute = methodOf({
  auto: {},
  direct: {},
  gram: {},
  als: { tolerance: withDefault(fractions, 1e-4), maxIterations: withDefault(integer(1), 1000) },
  lanczos: {
    tolerance: withDefault(fraction, 1e-8),
    maxIterations: withDefault(integer(1), 300),
    gram: withDefault(flag, false),
  },
  randomized: {
    oversampling: withDefault(integer(0), 10),
    powerIterations: withDefault(integer(0), 2),
  },
});

export type Route = ReturnType<typeof checkRoute>;

function fixedRankRoute(route: Route, mode: number): FixedRankRoute | undefined {
  if (route.name === 'lanczos') return blockLanczos(route);
  if (route.name === 'randomized')
    return randomizedRange(route.oversampling, route.powerIterations);
  if (route.name !== 'als') return undefined;
  const { tolerance, maxIterations } = route;
  return matrixAls(typeof tolerance === 'number' ? tolerance : tolerance[mode], maxIterations);
}

export function findSubspace(
  route: Route,
  mode: number,
  problem: SubspaceProblem,
  warn: (warning: string) => void,
): Subspace {
  if (route.name === 'auto') return automaticSubspace(problem);
  if (route.name === 'direct') return directSubspace(problem);
  if (!squaresSuffice(problem)) {
    warn(`svd '${route.name}' cannot verify so small a maxError, so 'direct' took its place.`);
    return directSubspace(problem);
  }
  const iterative = fixedRankRoute(route, mode);
  if (iterative === undefined) return gramSubspace(problem);
  return subspaceBy(iterative, problem) ?? directSubspace(problem);
}
