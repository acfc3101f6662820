// Checks a config against its zod schema, and words what is wrong for the person who wrote it.
import type { core, ZodMiniType } from 'zod/mini';
import { ConfigError } from '../errors.ts';
import { suggest } from './nearest.ts';
import { type Findings, isObject, type KeyPath, respell } from './spelling.ts';

export interface CheckOptions {
  /** The file or the environment variable that the value came from. */
  origin: string;
  /** Keys that came from elsewhere, such as `{'system.accessKeys': 'ACCESS_KEYS'}`. */
  origins?: Record<string, string>;
  /** NginxPulse's keys for what this product lacks, without list indexes: `database`, `websites.whitelist`. */
  unsupported?: readonly string[];
}

export interface Checked<T> {
  config: T;
  /** For the caller to log. */
  warnings: string[];
}

const SECRET_KEY = /(key|keys|secret|password|passphrase|token|headers|auth)$/i;
/** Enough to recognise a value, and short enough for one line. */
const MAX_SHOWN_LENGTH = 120;
const KINDS: Record<string, string> = {
  string: 'text in double quotes',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list in [ ]',
  object: 'an object in { }',
  record: 'an object in { }',
};

/** Throws a ConfigError that lists every fault. A schema's own message should read on from the value: "must be ...". */
export function checkConfig<T>(schema: ZodMiniType<T>, value: unknown, options: CheckOptions): Checked<T> {
  const findings: Findings = { unknown: [], repeated: [] };
  const spelled = respell(schema, value, findings);
  const warnings = wordFindings(findings, options);
  const result = schema.safeParse(spelled, { error: wordRule });
  if (result.success) return { config: result.data, warnings };

  const faults = result.error.issues.flatMap(narrow).map(({ path, message }) => {
    const key = keyOf(path);
    const elsewhere = Object.entries(options.origins ?? {}).find(([start]) =>
      `${key}.`.replace('[', '.').startsWith(`${start}.`),
    );
    return `${elsewhere?.[1] ?? options.origin}: ${key || 'the config'} is ${show(spelled, path)}: ${message}`;
  });
  // A misspelt key is often the cause of a missing one.
  throw new ConfigError([...faults, ...warnings].join('\n'));
}

function keyOf(path: KeyPath): string {
  return path.map((step, i) => (typeof step === 'number' ? `[${step}]` : `${i ? '.' : ''}${String(step)}`)).join('');
}

function wordFindings({ unknown, repeated }: Findings, { origin, unsupported = [] }: CheckOptions): string[] {
  const warnings = repeated.map((path) => `${origin}: ${keyOf(path)} is set twice; the last value counts`);
  const lacking = new Set<string>();
  for (const { path, known } of unknown) {
    const plain = keyOf(path.filter((step) => typeof step !== 'number')).toLowerCase();
    const listed = unsupported.find((key) => key.toLowerCase() === plain);
    if (listed) lacking.add(listed);
    else warnings.push(`${origin}: unknown key ${keyOf(path)} is ignored${suggest(String(path.at(-1)), known)}`);
  }
  if (lacking.size) warnings.push(`${origin}: these NginxPulse keys have no effect here: ${[...lacking].join(', ')}`);
  return warnings;
}

function wordRule(issue: core.$ZodRawIssue): string {
  const oneOf = (values: readonly unknown[]): string =>
    `must be one of ${values.map((value) => JSON.stringify(value)).join(', ')}`;
  const unit = issue.origin === 'string' ? ' characters long' : issue.origin === 'array' ? ' entries long' : '';
  switch (issue.code) {
    case 'invalid_type':
      return `must be ${KINDS[issue.expected] ?? issue.expected}`;
    case 'invalid_value':
      return oneOf(issue.values);
    case 'too_small':
      if (unit && issue.minimum === 1) return 'must not be empty';
      return `must be ${issue.inclusive ? 'at least' : 'more than'} ${issue.minimum}${unit}`;
    case 'too_big':
      return `must be ${issue.inclusive ? 'at most' : 'less than'} ${issue.maximum}${unit}`;
    case 'invalid_format':
      return issue.format === 'regex' ? `must match ${issue.pattern}` : `must be a valid ${issue.format}`;
    case 'invalid_union': {
      const union = issue.inst as core.$ZodType | undefined;
      const choices = union?._zod.propValues?.[String(issue.discriminator)];
      if (choices) return oneOf([...choices].filter((choice) => choice !== undefined));
      const rules = new Set(issue.errors.map(([first]) => first?.message));
      return [...rules].join(' or ').replaceAll(' or must be ', ' or ');
    }
    default:
      return 'is not allowed';
  }
}

/** Of a union's options, the one of the value's own kind says best what is wrong. */
function narrow(issue: core.$ZodIssue): core.$ZodIssue[] {
  if (issue.code !== 'invalid_union') return [issue];
  const fitting = issue.errors.find((faults) =>
    faults.every(({ code, path }) => path.length > 0 || (code !== 'invalid_type' && code !== 'invalid_value')),
  );
  return fitting?.flatMap((fault) => narrow({ ...fault, path: [...issue.path, ...fault.path] })) ?? [issue];
}

/** Lists and objects may hold secrets, and so may a URL's user part and query. */
function show(config: unknown, path: KeyPath): string {
  const value = path.reduce((parent, step) => (parent as Record<PropertyKey, unknown> | undefined)?.[step], config);
  if (value === undefined) return 'missing';
  if (Array.isArray(value)) return value.length ? 'a list' : 'an empty list';
  if (isObject(value)) return 'an object';
  // `accessKeys[0].role` is no secret, while `headers.Cookie` and `accessKeys[0]` are.
  const names = path.filter((step) => typeof step === 'string');
  if (SECRET_KEY.test(names.at(-1) ?? '') || names.includes('headers')) return 'a secret that is not shown';
  const text = JSON.stringify(typeof value === 'string' ? withoutCredentials(value) : value);
  return text.length > MAX_SHOWN_LENGTH ? `${text.slice(0, MAX_SHOWN_LENGTH)}...` : text;
}

function withoutCredentials(text: string): string {
  return text
    .replace(/^(\S*?\/\/)?\S*:\S*@/, '$1***@')
    .replace(/^(\S*?\/\/)\S*@/, '$1***@')
    .replace(/^(\S+:\/\/[^?]*\?).*/, '$1***');
}
