// Rewrites a config in its schema's own spelling, so that zod can check what Go's JSON decoder would accept.
import type { core } from 'zod/mini';

export type KeyPath = readonly PropertyKey[];
type Schema = core.$ZodType;
type Definition = core.$ZodTypes['_zod']['def'];

export interface Findings {
  unknown: { path: KeyPath; known: string[] }[];
  repeated: KeyPath[];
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

function match<T>(text: unknown, choices: readonly T[]): T | undefined {
  const folded = typeof text === 'string' ? text.trim().toLowerCase() : undefined;
  return choices.find((choice) => choice === text) ?? choices.find((choice) => String(choice).toLowerCase() === folded);
}

/**
 * Keys and fixed choices match in any letter case. A key whose value is null or "" is absent, and unknown keys are
 * left out. The keys of a record, such as HTTP headers, are data and stay as they are.
 */
export function respell(schema: Schema, value: unknown, findings: Findings, path: KeyPath = []): unknown {
  const def = inputOf(schema);
  if (def.type === 'enum') return match(value, Object.values(def.entries)) ?? value;
  if (def.type === 'literal') return match(value, def.values) ?? value;
  if (def.type === 'union') return respellUnion(def, value, findings, path);
  if (def.type === 'array' && Array.isArray(value)) {
    return value.map((item, index) => respell(def.element, item, findings, [...path, index]));
  }
  if (def.type !== 'object' || !isObject(value)) return value;

  const known = Object.keys(def.shape);
  const result: Record<string, unknown> = {};
  for (const [written, item] of Object.entries(value)) {
    const key = match(written, known) ?? written;
    const child = known.includes(key) ? def.shape[key] : undefined;
    if (item === null || item === undefined || item === '' || key === '$schema') continue;
    if (key in result && child) findings.repeated.push([...path, key]);
    if (child) result[key] = respell(child, item, findings, [...path, key]);
    else findings.unknown.push({ path: [...path, key], known });
  }
  return result;
}

/** Takes the option that the discriminator names, or else the option of the value's kind that knows most of its keys. */
function respellUnion(def: core.$ZodUnionDef, value: unknown, findings: Findings, path: KeyPath): unknown {
  const { discriminator } = def as Partial<core.$ZodDiscriminatedUnionDef>;
  const misfit = (option: Schema): number => {
    const trial: Findings = { unknown: [], repeated: [] };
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
