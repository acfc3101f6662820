// What a dialect of the log4j family is made of.
import type { Token } from '../../tokens.ts';
import type { Part, Specifier, Syntax } from './reader.ts';

/**
 * How much a pattern's fields take. Each pattern is compiled twice, and a line is tried strictly first: known levels
 * and names without spaces settle where fields end. The loose reading is for the custom level or the odd name.
 */
export type Reading = 'strict' | 'loose';

export interface Scope {
  reading: Reading;
  /** Whether the pattern has a date. Without one, only a known level tells an event from a line of a stack trace. */
  dated: boolean;
  /** The tokens of a nested pattern. */
  compile(pattern: string | Part[]): Token[];
  /** Notes the zone in which the pattern's date is written. */
  useZone(zone: string | undefined): void;
}

/** The tokens for what one specifier writes, before padding. */
export type Converter = (specifier: Specifier, scope: Scope) => Token[];

export interface Dialect extends Syntax {
  converters: ReadonlyMap<string, Converter>;
}

/** A table from keys that list a converter's names, with spaces between them. A later name replaces an earlier one. */
export function byName(...tables: Record<string, Converter>[]): Map<string, Converter> {
  const entries = tables.flatMap((table) => Object.entries(table));
  return new Map(entries.flatMap(([names, converter]) => names.split(' ').map((name) => [name, converter] as const)));
}
