// Rewrites a config in its schema's own spelling, so that zod can check what Go's JSON decoder would accept.
import type { core } from 'zod/mini';
import { parseBoolean } from '../flags.ts';
import { type Expansion, expand, VERBATIM_KEYS } from './placeholders.ts';

export type KeyPath = readonly PropertyKey[];
type Schema = core.$ZodType;
type Definition = core.$ZodTypes['_zod']['def'];

export interface UnknownKey {
  path: KeyPath;
  value: unknown;
  /** Its place among the keys of its object, counted from 1. */
  position: number;
  /** The keys that its object may have. */
  known: string[];
}

/** What one walk through a config came across. */
export class Findings {
  readonly unknown: UnknownKey[] = [];
  readonly repeated: KeyPath[] = [];
  /** Keys that were written as "" or null. */
  readonly empty: KeyPath[] = [];
  readonly expansions: (Expansion & { path: KeyPath })[] = [];

  /** Without an environment, placeholders are plain text. */
  constructor(readonly env?: NodeJS.ProcessEnv) {}
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** What the schema takes as input, seen through optionals, defaults and pipes. */
export function inputOf(schema: Schema): Definition {
  const def = (schema as core.$ZodTypes)._zod.def;
  if ('innerType' in def) return inputOf(def.innerType);
  if (def.type === 'lazy') return inputOf(def.getter());
  if (def.type === 'pipe') return inputOf(def.in._zod.def.type === 'transform' ? def.out : def.in);
  return def;
}

/** What is no whole number stays text, so that the check of the config can show it. */
export function asNumber(text: string): number | string {
  return /^\s*[+-]?\d+\s*$/.test(text) ? Number(text) : text;
}

/** A variable's text as the number or the truth value that a key takes. Other text stays, and fails the check. */
export function fromVariable(def: Definition, text: string): unknown {
  if (def.type === 'number') return asNumber(text);
  return def.type === 'boolean' ? (parseBoolean(text.trim()) ?? text) : text;
}

function match<T>(text: unknown, choices: readonly T[]): T | undefined {
  const folded = typeof text === 'string' ? text.trim().toLowerCase() : undefined;
  return choices.find((choice) => choice === text) ?? choices.find((choice) => String(choice).toLowerCase() === folded);
}

function expanded(def: Definition, value: unknown, findings: Findings, path: KeyPath): unknown {
  if (typeof value !== 'string' || !findings.env || VERBATIM_KEYS.includes(path.at(-1) ?? '')) return value;
  const expansion = expand(value, findings.env);
  if (!expansion) return value;
  findings.expansions.push({ ...expansion, path });
  return fromVariable(def, expansion.text);
}

/**
 * Placeholders are filled in. Keys and fixed choices match in any letter case. A key whose value is null or "" is
 * absent, and unknown keys are left out. The keys of a record, such as HTTP headers, are data and stay as they are.
 */
export function respell(schema: Schema, written: unknown, findings: Findings, path: KeyPath = []): unknown {
  const def = inputOf(schema);
  if (def.type === 'union') return respellUnion(def, written, findings, path);
  const value = expanded(def, written, findings, path);
  if (def.type === 'enum') return match(value, Object.values(def.entries)) ?? value;
  if (def.type === 'literal') return match(value, def.values) ?? value;
  if (def.type === 'array' && Array.isArray(value)) {
    return value.map((item, index) => respell(def.element, item, findings, [...path, index]));
  }
  if (def.type === 'record' && isObject(value)) {
    const entries = Object.entries(value);
    return Object.fromEntries(
      entries.map(([key, item]) => [key, respell(def.valueType, item, findings, [...path, key])]),
    );
  }
  return def.type === 'object' && isObject(value) ? respellObject(def, value, findings, path) : value;
}

function respellObject(def: core.$ZodObjectDef, value: object, findings: Findings, path: KeyPath): unknown {
  const known = Object.keys(def.shape);
  const result: Record<string, unknown> = {};
  for (const [index, [written, item]] of Object.entries(value).entries()) {
    const key = match(written, known) ?? written;
    const child = known.includes(key) ? def.shape[key] : undefined;
    if ((item === '' || item === null) && child) findings.empty.push([...path, key]);
    if (item === null || item === undefined || item === '' || key === '$schema') continue;
    if (!child) {
      findings.unknown.push({ path: [...path, key], value: item, position: index + 1, known });
      continue;
    }
    if (key in result) findings.repeated.push([...path, key]);
    const spelled = respell(child, item, findings, [...path, key]);
    if (spelled !== '') result[key] = spelled;
  }
  return result;
}

/** Takes the option that the discriminator names, or else the option of the value's kind that knows most of its keys. */
function respellUnion(def: core.$ZodUnionDef, value: unknown, findings: Findings, path: KeyPath): unknown {
  const { discriminator } = def as Partial<core.$ZodDiscriminatedUnionDef>;
  const misfit = (option: Schema): number => {
    const trial = new Findings(findings.env);
    const spelled = respell(option, value, trial);
    if (discriminator && isObject(spelled)) {
      if (!option._zod.propValues?.[discriminator]?.has(spelled[discriminator] as string)) return Infinity;
    }
    return spelled === value ? Infinity : trial.unknown.length;
  };
  const misfits = def.options.map(misfit);
  const best = def.options[misfits.indexOf(Math.min(...misfits))];
  return best ? respell(best, value, findings, path) : value;
}
