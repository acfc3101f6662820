// Checks a config against its zod schema, and words what is wrong for the person who wrote it.
import type { core, ZodMiniType } from 'zod/mini';
import { ConfigError } from '../errors.ts';
import { fault, keyOf, type Remark, remarksOn } from './findings.ts';
import { type Guard, plainPath } from './guards.ts';
import { isSecretPlace, withoutSecrets, withoutSecretsOf } from './secrets.ts';
import { Findings, isObject, type KeyPath, respell } from './spelling.ts';

export interface CheckOptions {
  /** The file or the environment variable that the value came from. */
  origin: string;
  /** Keys that came from elsewhere, such as `{'system.accessKeys': 'ACCESS_KEYS'}`. */
  origins?: Record<string, string>;
  /** NginxPulse's keys for what this product lacks, without list indexes: `database`, `websites.whitelist`. */
  unsupported?: readonly string[];
  guards?: readonly Guard[];
  /** The variables that placeholders stand for. */
  env?: NodeJS.ProcessEnv;
  /** False where no secret is used, so that the variables which hold them need not be set. */
  needsSecrets?: boolean;
  /** The keys that the JSON text had twice, as `parseJson` finds them. */
  repeated?: readonly KeyPath[];
}

export interface Checked<T> {
  config: T;
  /** For the caller to log. */
  warnings: string[];
  /** How many of the warnings are about a key that is ignored as unknown. */
  unknownKeys: number;
  /** Those of the unsupported keys that the config has. */
  unsupported: string[];
}

/** Enough to recognise a value, and short enough for one line. */
const MAX_SHOWN_LENGTH = 120;
/** Words that people try as a key's role. Any other word there may be the key itself. */
const USUAL_ROLE = /^(admin|all|both|root|write|writer|reader|read-?only|ro|rw)$/i;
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
  const findings = new Findings(options.env);
  findings.repeated.push(...(options.repeated ?? []));
  const spelled = respell(schema, value, findings);
  const listed = (path: KeyPath): string | undefined =>
    options.unsupported?.find((key) => key.toLowerCase() === plainPath(path));
  const unsupported = [...new Set(findings.unknown.flatMap(({ path }) => listed(path) ?? []))];
  const unknown = findings.unknown.filter(({ path }) => !listed(path));
  const expansions = findings.expansions.filter(({ path }) => options.needsSecrets !== false || !isSecretPlace(path));
  const remarks = remarksOn({ ...findings, unknown, expansions }, options.guards ?? []);
  const faults = remarks.filter(({ kind }) => kind === 'fault');

  const result = schema.safeParse(spelled, { error: wordRule });
  for (const { path, message } of result.error?.issues.flatMap(narrow) ?? []) {
    const key = keyOf(path);
    if (faults.some((known) => keyOf(known.path) === key)) continue;
    faults.push(fault(path, `${key || 'the config'} is ${show(spelled, path, findings)}: ${message}`));
  }

  const line = ({ path, text }: Remark): string => `${originOf(path, options)}: ${text}`;
  const warnings = remarks.filter(({ kind }) => kind !== 'fault').map(line);
  if (unsupported.length > 0) {
    warnings.push(`${options.origin}: these NginxPulse keys have no effect here: ${unsupported.join(', ')}`);
  }
  // A misspelt key is often the cause of a missing one.
  if (!result.success || faults.length > 0) throw new ConfigError([...faults.map(line), ...warnings].join('\n'));
  const unknownKeys = remarks.filter(({ kind }) => kind === 'unknown key').length;
  return { config: result.data, warnings, unknownKeys, unsupported };
}

/** How -check ends when all that it tried works, but the config has keys that do nothing. */
export function countUnknownKeys(count: number): string {
  const keys = count === 1 ? '1 unknown key is' : `${count} unknown keys are`;
  return `Nothing failed, but ${keys} ignored: see above, and correct or remove ${count === 1 ? 'it' : 'them'}.`;
}

function originOf(path: KeyPath, { origin, origins = {} }: CheckOptions): string {
  const key = `${plainPath(path)}.`;
  return Object.entries(origins).find(([start]) => key.startsWith(`${start.toLowerCase()}.`))?.[1] ?? origin;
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
  return fitting?.flatMap((inner) => narrow({ ...inner, path: [...issue.path, ...inner.path] })) ?? [issue];
}

/** Lists, objects and environment variables may hold secrets. So may any key beside a secret, if the two were swapped. */
function show(config: unknown, path: KeyPath, { expansions }: Findings): string {
  const value = path.reduce((parent, step) => (parent as Record<PropertyKey, unknown> | undefined)?.[step], config);
  if (value === undefined) return 'missing';
  if (Array.isArray(value)) return value.length ? 'a list' : 'an empty list';
  if (isObject(value)) return 'an object';
  const expansion = expansions.find((candidate) => keyOf(candidate.path) === keyOf(path));
  if (expansion?.isWhole) return `set by \${${expansion.variables[0]}}`;
  const isUsualRole = path.at(-1) === 'role' && USUAL_ROLE.test(String(value));
  if (expansion || (isSecretPlace(path) && !isUsualRole)) return 'a secret that is not shown';
  const text = JSON.stringify(typeof value === 'string' ? withoutSecrets(withoutSecretsOf(config, value)) : value);
  return text.length > MAX_SHOWN_LENGTH ? `${text.slice(0, MAX_SHOWN_LENGTH)}...` : text;
}
