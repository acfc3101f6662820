// Some keys guard access or privacy, or delete data. A slip in one of them must be an error, since ignoring it would do harm.
import { isTypoOf } from './nearest.ts';
import { isObject, type KeyPath, type UnknownKey } from './spelling.ts';

export interface Guard {
  /** Its path without list indexes, such as `system.accessKeys.role`. */
  key: string;
  /** Other names that people give it, in lower case and with no dashes or underscores. */
  otherNames?: RegExp;
  /** The same, for names that are notes or mean something else unless their value is an object. */
  objectNames?: RegExp;
  /** Other names that are long enough to be recognised with a typo in them. */
  longNames?: readonly string[];
  /** Text that only it has as a value, which shows it under any name. */
  values?: RegExp;
  /** The other objects that it is put into by mistake. The config itself is ''. */
  alsoIn?: readonly string[];
  /** Without it everything is allowed, so neither empty text nor null stands for its default. */
  mustNotBeEmpty?: boolean;
  /** What a slip does, in words that follow "A slip there". Default: it could open access or delete data. */
  harm?: string;
  /** For a key that this config does not have: where it belongs. */
  belongsIn?: string;
}

export interface NearMiss {
  guard: Guard;
  /** What gave it away: the unknown key's own name, its value, or a key inside it. */
  by: 'name' | 'value' | 'content';
}

/** Keys in which people leave notes, since JSON has no comments. */
const NOTE = /^(\/\/|#|_*(name|id|label|owner|user|purpose)$)|comment|description|notes?$/i;

export const isNote = (name: string): boolean => NOTE.test(name);

/** A path as guards and unsupported keys are listed: without list indexes, and in lower case. */
export function plainPath(path: KeyPath): string {
  return path
    .filter((step) => typeof step !== 'number')
    .join('.')
    .toLowerCase();
}

export const nameOf = ({ key }: Guard): string => key.slice(key.lastIndexOf('.') + 1);
export const parentOf = ({ key }: Guard): string => key.slice(0, Math.max(0, key.lastIndexOf('.')));

function keysInside(value: unknown, levels = 3): string[] {
  if (levels === 0) return [];
  if (Array.isArray(value)) return value.flatMap((item) => keysInside(item, levels - 1));
  return isObject(value) ? Object.entries(value).flatMap(([key, item]) => [key, ...keysInside(item, levels - 1)]) : [];
}

/** The guard that an unknown key was probably meant to be, or to hold. */
export function nearMissOf({ path, value }: UnknownKey, guards: readonly Guard[]): NearMiss | undefined {
  const [parent, name] = [plainPath(path.slice(0, -1)), String(path.at(-1))];
  const nearby = guards.filter((guard) =>
    [parentOf(guard), ...(guard.alsoIn ?? [])].some((place) => place.toLowerCase() === parent),
  );
  const letters = name.toLowerCase().replace(/[-_.\s]/g, '');
  const named = isObject(value) && nearby.find(({ objectNames }) => objectNames?.test(letters));
  if (named) return { guard: named, by: 'name' };
  if (isNote(name)) return undefined;
  const tests: [NearMiss['by'], (guard: Guard) => boolean | undefined][] = [
    ['name', (guard) => isTypoOf(name, nameOf(guard))],
    ['name', ({ otherNames }) => otherNames?.test(letters)],
    ['name', ({ longNames }) => longNames?.some((other) => isTypoOf(name, other))],
    ['value', ({ values }) => [value].flat().some((item) => typeof item === 'string' && values?.test(item))],
    ['content', (guard) => keysInside(value).some((key) => isTypoOf(key, nameOf(guard)))],
  ];
  for (const [by, fits] of tests) {
    const guard = nearby.find(fits);
    if (guard) return { guard, by };
  }
  return undefined;
}

export function guardAt(path: KeyPath, guards: readonly Guard[]): Guard | undefined {
  return guards.find(({ key }) => key.toLowerCase() === plainPath(path));
}

/** Whether the key at this path is a guard, or an object that may hold one. */
export function leadsToGuard(path: KeyPath, guards: readonly Guard[]): boolean {
  return guards.some(({ key }) => `${key.toLowerCase()}.`.startsWith(`${plainPath(path)}.`));
}
