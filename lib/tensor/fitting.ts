import { type Communicator, ONE_PROCESS } from '../core/communicator.js';
import { rangeError } from '../core/errors.js';
import { jointly } from '../native/threads.js';
import { checkData, requireModes } from './data-of.js';
import type { GapSettings } from './gaps.js';
import { type ObservedData, observe } from './observations.js';
import { SpreadTensor } from './spread-tensor.js';
import type { Labels } from './tensor.js';

/** Runs the fit `owner` on a user's tensor of any kind, on its processes and the threads asked for. */
export function fitting<Settings extends GapSettings & { threads: number | undefined }, Result>(
  owner: string,
  x: unknown,
  settings: Settings,
  fit: (
    observed: ObservedData,
    settings: Settings & { communicator?: Communicator },
    labels?: Labels,
  ) => Result,
): Result {
  const communicator = x instanceof SpreadTensor ? x.communicator : ONE_PROCESS;
  return jointly(communicator, settings.threads, () => {
    if (!(x instanceof SpreadTensor)) {
      const tensor = checkData(x, owner);
      return fit(observe(tensor, settings, owner), settings, tensor.labels);
    }
    requireModes(x.shape, owner);
    if (settings.missing || settings.observed) {
      throw rangeError(
        'ERR_METHOD_NOT_APPLICABLE',
        `${owner} allows no gaps in a distributed tensor.`,
      );
    }
    return fit({ data: x.toData() }, { ...settings, communicator });
  });
}
