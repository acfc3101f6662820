// Writes the tables that tell assembly/record.ts which slot goes under which key, by the rules of record/builder.ts.
import type { Program } from '../../match/steps.ts';
import { KEY_ORDER, RECORD_KEYS, type RecordKey } from '../../record/keys.ts';
import { UNIT_SHIFT } from '../../record/values.ts';
import type { Field, Target } from '../../tokens.ts';
import { Edit, Escape, type Format, Key, KeyKind } from '../assembly/layout/formats.ts';
import { Slot } from '../assembly/layout/slots.ts';
import type { Entry } from '../memory.ts';
import { type TableWriter, utf8Of } from './table-writer.ts';

/** A field and the address of its slot. For a list's first item, `list` is the address of the list's slot. */
type Value = Omit<Field, 'kind'> & { slot: number; list?: number };

const REQUEST_PARTS: RecordKey[] = ['method', 'url', 'protocol'];

/** `slots` has the address of each of the program's slots. A matching line may have `skipped` some of them. */
export function recordTables(tables: TableWriter, program: Program, slots: number[], skipped: number[]): Entry<Format> {
  const all = program.slots.flatMap((token, index): Value[] => {
    if (token.kind !== 'field') return [];
    const whole = { ...token, slot: slots[index] as number };
    if (!token.firstItem || token.read) return [whole];
    return [whole, { ...token.firstItem, shape: 'text', slot: tables.struct(Slot), list: whole.slot }];
  });
  const values = all.filter(({ target, read }) => target !== 'nothing' || read);
  const ranked = values.toSorted((a, b) => (a.rank ?? 0) - (b.rank ?? 0));
  const aimedAt = (wanted: Target): Value[] => ranked.filter(({ target }) => target === wanted);
  const parts = aimedAt('request').length > 0 ? REQUEST_PARTS.map(() => tables.struct(Slot)) : [];
  const [method, url, protocol] = parts;
  const candidatesByKey: Entry<Key>[][] = [
    [...aimedAt('exception'), ...aimedAt('time')].map(({ slot }) => ({ slot, kind: KeyKind.unsupported })),
    aimedAt('request').map(({ slot }) => ({ slot, kind: KeyKind.split })),
    ...KEY_ORDER.map((key) => {
      const part = parts[REQUEST_PARTS.indexOf(key)];
      const paths = key === 'url' ? aimedAt('path') : [];
      const ofLine = [...(part ? [{ slot: part }] : []), ...aimedAt(key), ...paths];
      return [...ofLine.map((one) => keyEntry(tables, key, one)), ...(key === 'host' ? [givenHost(tables)] : [])];
    }),
  ];
  const keys = candidatesByKey.reduceRight((nextKey, candidates) => {
    return candidates.reduceRight((next: number, entry) => tables.struct(Key, { ...entry, next, nextKey }), nextKey);
  }, 0);
  const fields = values.map(({ slot, name }, index) => ({
    slot,
    prefix: tables.text(`${JSON.stringify(utf8Of(name).toString())}:"`),
    sameName: tables.slotList(values.slice(0, index).flatMap((other) => (other.name === name ? other.slot : []))),
  }));
  const edits = (hasBackslash: boolean): Entry<Edit>[] => values.flatMap((one) => editOf(tables, one, hasBackslash));
  return {
    optionalSlots: tables.slotList([...skipped, ...parts, ...values.flatMap(({ slot, list }) => (list ? slot : []))]),
    edits: tables.list(Edit, edits(false)),
    editsWithBackslash: tables.list(Edit, edits(true)),
    keys,
    fields: tables.list(Key, fields),
    method,
    url,
    protocol,
    queries: tables.slotList(aimedAt('query').map(({ slot }) => slot)),
  };
}

/** Its slot is a constant text, so it wins whenever the line has no host. */
function givenHost(tables: TableWriter): Entry<Key> {
  return { slot: tables.text('given'), kind: KeyKind.givenHost };
}

function keyEntry(tables: TableWriter, key: RecordKey, { slot, unit, target }: Partial<Value>): Entry<Key> {
  const valueKind = RECORD_KEYS[key];
  const isSpecial = target === 'ip' || target === 'message' || target === 'path' || target === 'request';
  return {
    slot,
    kind: KeyKind[isSpecial ? target : valueKind],
    prefix: tables.text(`,"${key}":${['text', 'level', 'address'].includes(valueKind) ? '"' : ''}`),
    shift: unit && valueKind.startsWith('duration') ? UNIT_SHIFT[unit] : 0,
  };
}

/** Returns no entry for a value that needs no change. */
function editOf(tables: TableWriter, value: Value, hasBackslash: boolean): Entry<Edit>[] {
  const { slot, list, absent = '', replace } = value;
  const pairs = Object.entries({ ...(absent && { '': '', '-': '' }), ...replace });
  const from = tables.text(...pairs.map(([text]) => text));
  const to = tables.text(...pairs.map(([, text]) => (text === '' || text === '-' ? absent : text)));
  const style = escapeOf(value, hasBackslash);
  return list || style || from ? [{ slot, list, escape: style, from, to }] : [];
}

function escapeOf({ read, shape, escape: style }: Value, hasBackslash: boolean): Escape {
  if (read) return Escape.custom;
  if (!style || shape === 'integer' || shape === 'decimal') return Escape.none;
  return hasBackslash || style === 'doubled' || style === 'plus' ? Escape[style] : Escape.none;
}
