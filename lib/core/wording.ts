// Figures and endings as people read them, in messages, in reports and on the terminal.
import type { SolverResult, StopReason } from './monitor.js';

export function figure(value: number, digits = 6): string {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size !== 0 && (size < 1e-4 || size >= 1e9) ? rounded.toExponential() : String(rounded);
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

const ENDINGS: Record<StopReason, string> = {
  converged: 'converged',
  'max-iterations': 'not converged: reached the iteration limit',
  'time-limit': 'not converged: ran out of time',
  stopped: 'not converged: stopped on request',
  interrupted: 'not converged: interrupted',
  stalled: 'not converged: stalled',
};

export function describeStop({ stopReason, iterations }: SolverResult<object>): string {
  return `${ENDINGS[stopReason]} after ${counted(iterations, 'iteration')}`;
}

/** Never rounds to 100% what falls short of it. */
export function percent(fraction: number): string {
  return fraction > 0.99995 && fraction < 1 - 1e-14
    ? 'over 99.99%'
    : `${figure(100 * fraction, 4)}%`;
}
