// Finds the listed names in a text, in any letter case and spelling, where a value may follow them.
import { lazyModule } from '../wasm/start-module.ts';
import { COMPARED_BYTES, INPUT, MEMORY_SIZE, TABLES, TABLES_SIZE, WINDOW_BYTES } from './assembly/layout.ts';
import { spellingsOf } from './escapes.ts';
import { moduleBytes } from './module-bytes.ts';

/** What assembly/main.ts exports. */
export interface Places {
  nextPlace(from: number, length: number): number;
  lineStart(offset: number): number;
  lineEnd(offset: number, length: number): number;
}

/** A name that has a value is followed by one of these. */
const AFTER_NAME = '=:%"\'\\ []\x1b';
const PLAIN = /[a-z\d]/i;

export const startSearching = lazyModule<Places>(moduleBytes, MEMORY_SIZE);

const casesOf = (character: string): string[] => [
  ...new Set([character, character.toLowerCase(), character.toUpperCase()]),
];

function patternOf(name: string): string {
  return [...name].map((one) => (PLAIN.test(one) ? one : `(?:${casesOf(one).map(spellingsOf).join('|')})`)).join('');
}

/** The bytes that may stand at each index of the name, up to the first character that has several spellings. */
function firstBytesOf(name: string): number[][] {
  const bytes: number[][] = [];
  for (const character of name) {
    const own = casesOf(character).flatMap((one) => [Buffer.from(one)[0] ?? 0, one.charCodeAt(0) & 0xff]);
    if (!PLAIN.test(character)) return [...bytes, [...own, ...Buffer.from('%\\')]];
    bytes.push(own);
  }
  return [...bytes, [...Buffer.from(AFTER_NAME)]];
}

/** Each name has one of eight bits. Names that share a bit only make the pattern try a few more places. */
function tablesOf(names: readonly string[]): Uint8Array {
  const tables = new Uint8Array(TABLES_SIZE);
  for (const [number, name] of names.entries()) {
    const bytes = firstBytesOf(name);
    for (let index = 0; index < COMPARED_BYTES; index++) {
      const halves = bytes[index]?.flatMap((byte) => [byte & 15, 16 + (byte >> 4)]) ?? Array(32).keys();
      for (const half of halves) tables[32 * index + half] = (tables[32 * index + half] ?? 0) | (1 << (number % 8));
    }
  }
  return tables;
}

export class Names {
  /** The first has the `g` flag, and the second is sticky. */
  readonly anywhere: RegExp;
  readonly atPlace: RegExp;
  private readonly tables: Uint8Array;

  constructor(names: readonly string[]) {
    const alternatives = names.toSorted((a, b) => b.length - a.length).map(patternOf);
    this.anywhere = new RegExp(`(?:${alternatives.join('|')})(?=[${AFTER_NAME.replace(/[\\\]]/g, '\\$&')}])`, 'gi');
    this.atPlace = new RegExp(this.anywhere, 'iy');
    this.tables = tablesOf(names);
  }

  /** The result holds until the next call. Undefined where the module can't run, and for more than its window. */
  placesIn(window: Buffer): Places | undefined {
    const started = window.length <= WINDOW_BYTES ? startSearching() : undefined;
    started?.memory.set(this.tables, TABLES);
    started?.memory.set(window, INPUT);
    return started?.wasm;
  }
}
