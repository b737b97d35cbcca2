// Structured cloning forgets classes, and copies the whole buffer behind a view. A parcel keeps the
// classes, and holds the typed arrays apart, so that the sender chooses how they travel.
import { types } from 'node:util';
import { describeValue, typeError } from '../core/errors.js';
import { CROSSINGS } from './classes.js';

export type TypedArray = NodeJS.TypedArray;

export interface Parcel {
  readonly contents: unknown;
  readonly arrays: readonly TypedArray[];
}

/** What stands in `contents` for anything but a primitive, a plain object or a plain array. */
type Tagged =
  | { $: 'array'; index: number }
  | { $: 'frozen' | 'map' | 'set'; items: unknown[] }
  | { $: 'instance'; index: number; parts: unknown };

const CLASS_INDEX = new Map(CROSSINGS.map(({ prototype }, index) => [prototype, index]));

type Visit = (value: unknown) => unknown;

/** Maps a graph of objects by `convert`. An object that is met twice yields one result. */
function mapGraph(root: unknown, convert: (value: object, visit: Visit) => unknown): unknown {
  const seen = new Map<unknown, unknown>();
  const visit: Visit = (value) => {
    if (value === null || (typeof value !== 'object' && typeof value !== 'function')) return value;
    let result = seen.get(value);
    if (result === undefined) {
      result = convert(value, visit);
      seen.set(value, result);
    }
    return result;
  };
  return visit(root);
}

function mapFields(value: object, visit: Visit): object {
  const fields: Record<string, unknown> = { ...value };
  for (const key in fields) fields[key] = visit(fields[key]);
  return fields;
}

/** Copies the structure of `root`, but not yet the entries of its typed arrays. */
export function pack(root: unknown): Parcel {
  const arrays: TypedArray[] = [];
  const contents = mapGraph(root, (value, visit): Tagged | object => {
    if (Array.isArray(value)) {
      const items = value.map(visit);
      return Object.isFrozen(value) ? { $: 'frozen', items } : items;
    }
    const prototype = Object.getPrototypeOf(value);
    // Plain objects of another realm, such as a test runner's, have another Object.prototype.
    if (prototype === null || Object.getPrototypeOf(prototype) === null)
      return mapFields(value, visit);
    if (types.isTypedArray(value)) return { $: 'array', index: arrays.push(value) - 1 };
    if (types.isMap(value)) return { $: 'map', items: [...value].map(visit) };
    if (types.isSet(value)) return { $: 'set', items: [...value].map(visit) };
    const index = CLASS_INDEX.get(prototype);
    if (index !== undefined)
      return { $: 'instance', index, parts: visit(CROSSINGS[index].takeApart(value)) };
    throw typeError(
      'ERR_INVALID_ARGUMENT',
      `A job holds ${describeValue(value)}, which cannot be sent to a worker. Use plain objects and lowrank's own classes.`,
    );
  });
  return { contents, arrays };
}

export function unpack({ contents, arrays }: Parcel): unknown {
  return mapGraph(contents, (value, visit) => {
    if (Array.isArray(value)) return value.map(visit);
    const tagged = value as Tagged;
    switch (tagged.$) {
      case 'array':
        return arrays[tagged.index];
      case 'frozen':
        return Object.freeze(tagged.items.map(visit));
      case 'map':
        return new Map(tagged.items.map(visit) as [unknown, unknown][]);
      case 'set':
        return new Set(tagged.items.map(visit));
      case 'instance':
        return CROSSINGS[tagged.index].rebuild(visit(tagged.parts));
      default:
        return mapFields(value, visit);
    }
  });
}
