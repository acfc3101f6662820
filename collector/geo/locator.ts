// Places addresses with an MMDB file. mmdb-lib decodes the records; the tree is walked here, as it is for every line.
import { readFileSync } from 'node:fs';
import { isIPv4, isIPv6 } from 'node:net';
import { Reader } from 'mmdb-lib';
import { shownPath } from '../../shared/config/json.ts';
import { ConfigError, codeOf } from '../../shared/errors.ts';
import { orUndefined } from '../../shared/or-undefined.ts';
import type { Locator } from '../parse/types.ts';
import { geoBytes } from './place.ts';

/** One look-up stands for the walk's first steps, in a table of 1 MiB that stays in the processor's cache. */
const TABLE_BITS = 18;
/** About as many records as a city database has. Past it the cache starts again. */
const MAX_CACHED_PLACES = 1 << 19;
/** The values that records share, such as a country with all its names. */
const MAX_CACHED_VALUES = 1 << 14;

export class MmdbLocator implements Locator {
  private readonly reader: Reader<never>;
  private readonly view: DataView;
  private readonly nodeCount: number;
  private readonly recordSize: number;
  private readonly table = new Uint32Array(1 << TABLE_BITS);
  /** By the tree's pointer to a record. Null where the record names no place. */
  private readonly places = new Map<number, Uint8Array | null>();
  private readonly groups = new Uint16Array(8);

  static open(path: string): MmdbLocator {
    try {
      return new MmdbLocator(readFileSync(path));
    } catch (error) {
      const code = codeOf(error);
      const problem = code?.match(/^E[A-Z]+$/) ? `cannot be read (${code})` : 'is no MMDB database';
      const remedy = 'name an unpacked .mmdb file of GeoLite2 or DB-IP, city or country';
      throw new ConfigError(`system.geoDatabase: ${shownPath(path, 'the geo database')} ${problem}: ${remedy}`);
    }
  }

  constructor(database: Buffer) {
    const values = new Map<string | number, unknown>();
    const set = (offset: string | number, value: unknown): void => {
      if (values.size >= MAX_CACHED_VALUES) values.clear();
      values.set(offset, value);
    };
    this.reader = new Reader(database, { cache: { get: (offset) => values.get(offset), set } });
    const { nodeCount, recordSize, searchTreeSize, ipVersion } = this.reader.metadata;
    if (!(nodeCount > 0 && searchTreeSize < database.length)) throw new Error('the search tree is cut short');
    this.view = new DataView(database.buffer, database.byteOffset, database.length);
    this.nodeCount = nodeCount;
    this.recordSize = recordSize;
    // A tree of IPv6 addresses has those of IPv4 below 96 zeros.
    let root = 0;
    for (let depth = 0; ipVersion === 6 && depth < 96 && root < nodeCount; depth++) root = this.child(root, 0);
    this.fillTable(root, 0, this.table.length);
  }

  ofIPv4(address: number): Uint8Array | undefined {
    let node = this.table[address >>> (32 - TABLE_BITS)] as number;
    for (let shift = 31 - TABLE_BITS; shift >= 0 && node < this.nodeCount; shift--) {
      node = this.child(node, (address >>> shift) & 1);
    }
    if (node <= this.nodeCount) return undefined;
    const place = this.places.get(node);
    if (place !== undefined) return place ?? undefined;
    return this.decode(node, `${address >>> 24}.${(address >>> 16) & 255}.${(address >>> 8) & 255}.${address & 255}`);
  }

  ofText(text: string): Uint8Array | undefined {
    const dotted = text.includes('.') && text.replace(/^::ffff:/i, '');
    if (dotted) {
      if (!isIPv4(dotted)) return undefined;
      return this.ofIPv4(dotted.split('.').reduce((sum, part) => sum * 256 + Number(part), 0));
    }
    if (this.reader.metadata.ipVersion !== 6 || !isIPv6(text) || text.includes('%')) return undefined;
    const groups = this.groupsOf(text);
    let node = 0;
    for (let bit = 0; bit < 128 && node < this.nodeCount; bit++) {
      node = this.child(node, ((groups[bit >> 4] as number) >> (15 - (bit & 15))) & 1);
    }
    if (node <= this.nodeCount) return undefined;
    const place = this.places.get(node);
    return place === undefined ? this.decode(node, text) : (place ?? undefined);
  }

  private child(node: number, bit: number): number {
    const { view, recordSize } = this;
    if (recordSize === 24) return view.getUint32(node * 6 + bit * 3) >>> 8;
    if (recordSize === 32) return view.getUint32(node * 8 + bit * 4);
    // The two records of 28 bits keep their highest four in the byte between them.
    const word = view.getUint32(node * 7 + bit * 3);
    return bit ? word & 0x0fffffff : (word >>> 8) | ((word & 0xf0) << 20);
  }

  private fillTable(node: number, from: number, count: number): void {
    if (count === 1 || node >= this.nodeCount) return void this.table.fill(node, from, from + count);
    this.fillTable(this.child(node, 0), from, count / 2);
    this.fillTable(this.child(node, 1), from + count / 2, count / 2);
  }

  /** The eight numbers of a valid IPv6 address. */
  private groupsOf(text: string): Uint16Array {
    const groups = this.groups.fill(0);
    let [count, gap] = [0, -1];
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code !== 0x3a) groups[count] = ((groups[count] as number) << 4) | ((code & 15) + (code > 0x39 ? 9 : 0));
      else if (text.charCodeAt(at - 1) === 0x3a) gap = count;
      else if (at > 0) count++;
    }
    if (gap < 0 || text.endsWith(':')) return groups;
    const moved = 7 - count;
    return groups.copyWithin(gap + moved, gap, count + 1).fill(0, gap, gap + moved);
  }

  /** A damaged record places nothing, and must not stop ingest. */
  private decode(pointer: number, address: string): Uint8Array | undefined {
    const place = orUndefined(() => geoBytes(this.reader.get(address)));
    if (this.places.size >= MAX_CACHED_PLACES) this.places.clear();
    this.places.set(pointer, place ?? null);
    return place;
  }
}
