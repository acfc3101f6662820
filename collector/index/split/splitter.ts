// A splitter takes a part's chunks, and gives each field's column and each token's chunks.
import type { DictionaryColumn } from '../columns/dictionary-column.ts';
import type { NumberColumn } from '../columns/number-column.ts';
import type { TokenList } from '../tokens/token-filter.ts';

/** Is called between steps of some milliseconds. It may pause the work, or throw to end it. */
export type GiveWay = () => Promise<void>;

/** A field has no column if it stands for several: see `FieldNames`. */
export type SplitColumns = Map<string, DictionaryColumn | NumberColumn | undefined>;

export interface Splitter {
  /** Begins a part, whose records are of the UTC day that starts at `midnight`. */
  start(midnight: number): void;
  /** Whether it has all that it should keep in memory. */
  readonly isFull: boolean;
  /** Takes the lines of the part's chunk with this number. If it returns false, the part can't be finished. */
  add(lines: Buffer, chunk: number): boolean;
  /** Each row's time, in milliseconds since 1970. */
  times(): Float64Array;
  columns(): SplitColumns;
  /** Call it last. Resolves to undefined if the tokens are too many to keep. */
  tokens(salt: number, giveWay: GiveWay): Promise<TokenList | undefined>;
}

/** These get a column of numbers, and no tokens. */
export const MEASUREMENTS = ['bytes', 'request_bytes', 'duration_ms'];

/** The record itself has 32 possible keys, and an object such as `fields` can have any number. */
const MAX_KEYS = { record: 40, nested: 24 };
const MAX_OBJECTS = 3;
const MAX_KEY_LENGTH = 200;

/**
 * Bounds the number of a part's fields. The keys of an object that get no field of their own share one, which has the
 * object's name and a dot, and tokens but no column. For the record itself that name is ".".
 */
export class FieldNames {
  private readonly keys = new Map<string, Set<string>>([['', new Set()]]);

  /** `object` is '' for a key of the record itself. */
  nameOf(object: string, key: string): string {
    if (!this.keys.has(object) && this.keys.size <= MAX_OBJECTS) this.keys.set(object, new Set());
    const keys = this.keys.get(object);
    if (!keys) return sharedName('');
    const hasRoom = keys.size < MAX_KEYS[object === '' ? 'record' : 'nested'];
    if (hasRoom && key.length <= MAX_KEY_LENGTH && !isShared(key) && key !== '') keys.add(key);
    return !keys.has(key) ? sharedName(object) : object === '' ? key : `${object}.${key}`;
  }
}

const sharedName = (object: string): string => `${object}.`;

export const isShared = (name: string): boolean => name.endsWith('.');

/** The names under which a part may keep the field's values. The first that the part has is the one. */
export function namesOf(field: string): string[] {
  return [field, sharedName(field.slice(0, Math.max(0, field.indexOf('.')))), sharedName('')];
}
