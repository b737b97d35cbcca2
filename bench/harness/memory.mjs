import { existsSync, readFileSync } from 'node:fs';

/** The most memory that this process has held. */
export function peakBytes() {
  // On Linux, maxRSS starts from the size of the parent process.
  if (!existsSync('/proc/self/status')) return 1024 * process.resourceUsage().maxRSS;
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]);
}
