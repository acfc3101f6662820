// Sorts what a walk through a config found into faults and warnings, and words each.
import { type Guard, guardAt, isNote, leadsToGuard, nameOf, nearMissOf, parentOf, plainPath } from './guards.ts';
import { isTypoOf, suggest } from './nearest.ts';
import { isSecretPlace, secretsIn, withoutSecrets } from './secrets.ts';
import type { Findings, KeyPath, UnknownKey } from './spelling.ts';

const HOW_TO_SET = 'under systemd, with Environment= or EnvironmentFile= in the unit';

export interface Remark {
  /** A fault stops the program. The other two are warnings. */
  kind: 'fault' | 'unknown key' | 'warning';
  path: KeyPath;
  text: string;
}

export const fault = (path: KeyPath, text: string): Remark => ({ kind: 'fault', path, text });
const warning = (path: KeyPath, text: string): Remark => ({ kind: 'warning', path, text });

export function keyOf(path: KeyPath): string {
  const written = (step: PropertyKey, i: number): string => {
    if (typeof step === 'number') return `[${step}]`;
    // A whole header, with its value, may stand in the place of a header's name.
    const isOdd = isSecretPlace(path.slice(0, i)) && !/^[\w-]+$/.test(String(step));
    return `${i ? '.' : ''}${isOdd ? '***' : withoutSecrets(String(step))}`;
  };
  return path.map(written).join('');
}

/** A secret can stand in the place of a name, as in `{"THE-KEY": "read"}`. Such a name is given by its position. */
function unknownKeyOf({ path, position, known }: UnknownKey, isRecognised: boolean, hasGuardValue: boolean): string {
  const [parent, name] = [path.slice(0, -1), String(path.at(-1))];
  const isFamiliar = isRecognised || (isNote(name) && name.length < 12) || known.some((key) => isTypoOf(name, key));
  const mayBeSecret = secretsIn(name).length > 0 || (!isFamiliar && (hasGuardValue || isSecretPlace(parent)));
  if (!mayBeSecret) return keyOf(path);
  return `number ${position} of ${keyOf(parent) || 'the config'} (its name may be a secret, and is not shown)`;
}

function onUnknown(unknown: UnknownKey, guards: readonly Guard[]): Remark {
  const { path, known } = unknown;
  const miss = nearMissOf(unknown, guards);
  const key = unknownKeyOf(unknown, miss?.by === 'name', miss?.by === 'value');
  if (!miss) {
    return { kind: 'unknown key', path, text: `unknown key ${key} is ignored${suggest(String(path.at(-1)), known)}` };
  }
  const { guard, by } = miss;
  const isInPlace = parentOf(guard).toLowerCase() === plainPath(path.slice(0, -1));
  const place = guard.belongsIn ?? (isInPlace ? undefined : parentOf(guard) || 'the config itself');
  const meant = place ? `${nameOf(guard)}, which belongs in ${place}` : nameOf(guard);
  const cause = by === 'content' ? `holds what looks like ${meant}` : `looks like ${meant}`;
  const { harm = 'could open access or delete data' } = guard;
  const text = `unknown key ${key} ${cause}. A slip there ${harm}, so correct the key or remove it`;
  return fault(path, text);
}

function onExpansion(expansion: Findings['expansions'][number], guards: readonly Guard[]): Remark | [] {
  const { path, text, variables, unset, isWhole, hasFallback } = expansion;
  const key = keyOf(path);
  if (unset.length > 0 && isWhole) {
    const name = withoutSecrets(unset[0] ?? '');
    const remedy = `set it (${HOW_TO_SET}), or give a fallback, as in \${${name}:-value}`;
    return fault(path, `${key} needs the environment variable ${name}, which is not set: ${remedy}`);
  }
  if (unset.length > 0) {
    // Within a password, what looks like a variable's name may be a part of the secret.
    const variable = isSecretPlace(path) ? 'a variable that' : `the variable ${unset[0]}, which`;
    return warning(path, `${key} names ${variable} is not set, so its \${...} stays as it is written`);
  }
  const guard = guardAt(path, guards);
  if (!guard || text.trim() !== '' || (hasFallback && !guard.mustNotBeEmpty)) return [];
  return fault(path, `${key} is empty, since the environment variable ${variables[0]} has no value: set it`);
}

function onRepeated(path: KeyPath, guards: readonly Guard[]): Remark {
  // The names among secrets may be secrets too.
  const key =
    isSecretPlace(path.slice(0, -1)) && !guardAt(path, guards) ? `a key of ${keyOf(path.slice(0, -1))}` : keyOf(path);
  if (!leadsToGuard(path, guards)) return warning(path, `${key} is set twice; the last value counts`);
  return fault(path, `${key} is set twice, and all that the first says would be lost: join the two`);
}

function onEmpty(path: KeyPath, guards: readonly Guard[]): Remark | [] {
  if (!guardAt(path, guards)?.mustNotBeEmpty) return [];
  return fault(path, `${keyOf(path)} is empty, which would allow everything: fill it in, or remove it`);
}

export function remarksOn(findings: Findings, guards: readonly Guard[]): Remark[] {
  return [
    ...findings.expansions.flatMap((expansion) => onExpansion(expansion, guards)),
    ...findings.empty.flatMap((path) => onEmpty(path, guards)),
    ...findings.repeated.map((path) => onRepeated(path, guards)),
    ...findings.unknown.map((key) => onUnknown(key, guards)),
  ];
}
