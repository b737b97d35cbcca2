// Makes a flag of each option of a library call, and turns the flags' text back into options.
import { Option } from 'commander';
import { describeValue, rangeError } from '../core/errors.js';
import { range } from '../core/numbers.js';
import type { Check } from '../core/options.js';
import type { FlagGroup, Options } from './command.js';

const NUMERAL = /^[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)$/i;

const flagOf = (option: string) =>
  `--${option.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;

/** A number, true or false, JSON, a list with commas and spans such as 1-5, or else the text itself. */
function parseValue(text: string): unknown {
  if (NUMERAL.test(text)) return Number(text.replace(/inf.*/i, 'Infinity'));
  if (text === 'true' || text === 'false') return text === 'true';
  if (/^[[{]/.test(text)) {
    try {
      return JSON.parse(text);
    } catch {
      throw rangeError(
        'ERR_INVALID_OPTION',
        `${describeValue(text)} begins like JSON, but is not.`,
      );
    }
  }
  if (text.includes(',')) return text.split(',').flatMap((item) => parseValue(item.trim()));
  const [, first, last] = /^(\d{1,6})(?:-|\.\.|:)(\d{1,6})$/.exec(text)?.map(Number) ?? [];
  return first <= last ? range(last - first + 1).map((step) => first + step) : text;
}

function failureOf(check: Check<unknown>, value: unknown, name: string): unknown {
  try {
    check(value, name);
    return undefined;
  } catch (error) {
    return error;
  }
}

/** The first reading of a flag's text that the option's own check accepts. */
function readingOf(check: Check<unknown>, text: string, flag: string): unknown {
  const value = parseValue(text);
  const readings = [
    value,
    [value],
    text,
    text.split(','),
    text.includes('=') ? withSettings({}, text.split(',')) : value,
    text.replace(/^(tab|\\t)$/, '\t'),
  ];
  const failures = readings.map((reading) => failureOf(check, reading, flag));
  if (failures.includes(undefined)) return readings[failures.indexOf(undefined)];
  // A value of the right type that is out of range is the nearest miss.
  throw failures.find((failure) => failure instanceof RangeError) ?? failures[0];
}

/** Functions cannot be typed on a command line. */
const namesIn = ({ spec }: FlagGroup) =>
  Object.keys(spec).filter((name) => !/^on[A-Z]|^communicator$/.test(name));

function defaultOf(check: Check<unknown>): string {
  if (failureOf(check, undefined, '')) return ' (required)';
  const value = check(undefined, '');
  const shown = typeof value === 'object' && value !== null && 'name' in value ? value.name : value;
  return (typeof shown === 'string' && !shown.includes('/')) || Number.isFinite(shown)
    ? ` (default: ${shown})`
    : '';
}

/** The names that a check accepts, which it lists when it refuses another. */
function choicesOf(check: Check<unknown>): string {
  const list = /must be one of (.*), but got/.exec(String(failureOf(check, '?', '')))?.[1];
  return list ? `: ${list.replaceAll("'", '')}` : '';
}

const SET = new Option('--set <name=value>', 'a setting of the method; may be repeated').argParser(
  (setting, earlier: string[] = []) => [...earlier, setting],
);

export function flagsOf(group: FlagGroup): Option[] {
  const flags = namesIn(group).flatMap((name) => {
    const check = group.spec[name];
    const isSwitch = !failureOf(check, true, name);
    const [placeholder, description] = group.help[name] ?? [
      isSwitch ? '[value]' : '<value>',
      `the library's option ${name}`,
    ];
    const flag = new Option(
      `${flagOf(name)} ${placeholder}`.trim(),
      description + (placeholder.includes('name') ? choicesOf(check) : '') + defaultOf(check),
    );
    if (name === 'method') return [flag, SET];
    return isSwitch || !failureOf(check, false, name)
      ? [flag, new Option(flagOf(name).replace('--', '--no-')).hideHelp()]
      : [flag];
  });
  return flags.map((flag) => flag.helpGroup(group.heading));
}

/** `method` with each `name=value` added. A dot in the name reaches a nested setting. */
function withSettings(method: unknown, settings: readonly string[]): Options {
  const root: Options = typeof method === 'object' ? { ...method } : { name: method };
  for (const setting of settings) {
    const [, path, text] = /^([a-z][\w.-]*)(?:=(.*))?$/is.exec(setting) ?? [];
    if (!path)
      throw rangeError(
        'ERR_INVALID_OPTION',
        `--set needs name=value, but got ${describeValue(setting)}.`,
      );
    const keys = path.replace(/-(.)/g, (_, letter) => letter.toUpperCase()).split('.');
    let holder = root;
    for (const key of keys.slice(0, -1)) {
      const inner = Object.hasOwn(holder, key) ? holder[key] : undefined;
      holder[key] = typeof inner === 'string' ? { name: inner } : { ...(inner as Options) };
      holder = holder[key] as Options;
    }
    holder[keys[keys.length - 1]] = parseValue(text ?? 'true');
  }
  return root;
}

/** Options whose value may be a file, which the command reads later. */
export function namesFile(option: string, value: unknown): value is string {
  return (
    typeof value === 'string' &&
    (option === 'observed' || (option === 'init' && /[./\\]/.test(value)))
  );
}

/** The options that were given, checked at once, under their flags' names, before any file is read. */
export function optionsOf(group: FlagGroup, given: Options): Options {
  const options: Options = {};
  for (const name of namesIn(group)) {
    const [check, value] = [group.spec[name], given[name]];
    if (namesFile(name, value)) options[name] = value;
    else if (typeof value === 'string') options[name] = readingOf(check, value, flagOf(name));
    else {
      check(value, flagOf(name));
      if (value !== undefined) options[name] = value;
    }
  }
  if (group.spec.method && Array.isArray(given.set)) {
    options.method = withSettings(options.method ?? 'auto', given.set);
    group.spec.method(options.method, '--method');
  }
  return options;
}
