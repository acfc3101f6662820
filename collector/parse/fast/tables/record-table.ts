// Writes the tables that tell assembly/record.ts which slot goes under which key, by the rules of record/builder.ts.
import type { Program } from '../../match/steps.ts';
import { KEY_ORDER, RECORD_KEYS, type RecordKey, type ValueKind } from '../../record/keys.ts';
import { isAbsent, UNIT_SHIFT } from '../../record/values.ts';
import type { Field, Target } from '../../tokens.ts';
import * as layout from '../layout/records.ts';
import { Escape, KeyKind } from '../layout/records.ts';
import { Slot } from '../layout/steps.ts';
import { type TableWriter, utf8Of } from './table-writer.ts';

/** A field and the address of its slot. */
interface Value extends Omit<Field, 'kind'> {
  slot: number;
  listSlot?: number;
}

type KeyEntry = Partial<layout.Key>;

const ESCAPES = { backslash: Escape.Backslash, json: Escape.Json, doubled: Escape.Doubled, plus: Escape.Plus };
const REQUEST_PARTS: RecordKey[] = ['method', 'url', 'protocol'];

const KIND_OF_VALUE: Record<ValueKind, KeyKind> = {
  text: KeyKind.Text,
  level: KeyKind.Level,
  address: KeyKind.Host,
  number: KeyKind.Number,
  duration: KeyKind.Number,
  texts: KeyKind.Texts,
  numbers: KeyKind.Numbers,
  durations: KeyKind.Numbers,
};
const KIND_OF_KEY: Partial<Record<RecordKey, KeyKind>> = {
  ip: KeyKind.Ip,
  request: KeyKind.WholeRequest,
  message: KeyKind.Message,
};

/** `slots` has the address of each of the program's slots. */
export function recordTables(tables: TableWriter, program: Program, slots: number[]): Partial<layout.Format> {
  const all = program.slots.flatMap((token, index): Value[] => {
    if (token.kind !== 'field') return [];
    const whole = { ...token, slot: slots[index] as number };
    if (!token.firstItem || token.read) return [whole];
    return [whole, { ...token.firstItem, shape: 'text', slot: tables.struct(Slot), listSlot: whole.slot }];
  });
  const values = all.filter(({ target, read }) => target !== 'nothing' && !read);
  const unsupported = all.filter(({ target, read }) => read || target === 'exception' || target === 'time');
  const ranked = values.toSorted((a, b) => (a.rank ?? 0) - (b.rank ?? 0));
  const aimedAt = (wanted: Target): Value[] => ranked.filter(({ target }) => target === wanted);
  const requestParts = aimedAt('request').length > 0 ? REQUEST_PARTS.map(() => tables.struct(Slot)) : [];
  const [method = 0, url = 0, protocol = 0] = requestParts;
  const groups: KeyEntry[][] = [
    unsupported.map(({ slot }) => ({ slot, kind: KeyKind.Unsupported })),
    aimedAt('request').map(({ slot }) => ({ slot, kind: KeyKind.SplitRequest })),
    ...KEY_ORDER.map((key) => {
      const part = requestParts[REQUEST_PARTS.indexOf(key)];
      const own = [...(part ? [{ slot: part }] : []), ...aimedAt(key)].map((value) => keyEntry(tables, key, value));
      const paths = key === 'url' ? aimedAt('path').map((value) => keyEntry(tables, key, value)) : [];
      return [...own, ...paths.map((entry) => ({ ...entry, kind: KeyKind.Path }))];
    }),
  ];
  const withNextKey = (group: KeyEntry[], nextKey: number): KeyEntry[] => group.map((one) => ({ ...one, nextKey }));
  return {
    method,
    url,
    protocol,
    slots: tables.slotList([...new Set([...slots, ...all.map(({ slot }) => slot), ...requestParts])]),
    keys: groups.reduceRight((rest, group) => tables.list(layout.Key, withNextKey(group, rest), rest), 0),
    fields: tables.list(
      layout.Field,
      values.map((value) => fieldEntry(tables, value)),
    ),
    extras: tables.list(
      layout.Extra,
      values.map((value, index) => extraEntry(tables, value, values.slice(0, index))),
    ),
    queries: tables.slotList(aimedAt('query').map(({ slot }) => slot)),
  };
}

function keyEntry(tables: TableWriter, key: RecordKey, { slot, unit }: Pick<Value, 'slot' | 'unit'>): KeyEntry {
  const valueKind = RECORD_KEYS[key];
  const isString = ['text', 'level', 'address'].includes(valueKind);
  const [prefix, prefixEnd] = tables.text(`,"${key}":${isString ? '"' : ''}`);
  const shift = unit && valueKind.startsWith('duration') ? UNIT_SHIFT[unit] : 0;
  return { slot, kind: KIND_OF_KEY[key] ?? KIND_OF_VALUE[valueKind], prefix, prefixEnd, shift };
}

function fieldEntry(tables: TableWriter, value: Value): Partial<layout.Field> {
  const { slot, listSlot = 0, absent = '', replace } = value;
  const replacements = Object.entries({ ...(absent && { '': '', '-': '' }), ...replace }).map(([from, to]) => {
    const [text, textEnd] = tables.text(from);
    const result = to === '' || to === '-' ? absent : to;
    const [start, end] = isAbsent(result) ? [0, 0] : tables.text(result);
    return { text, length: textEnd - text, start, end };
  });
  const isNumber = value.shape === 'integer' || value.shape === 'decimal';
  const style = value.escape && !isNumber ? ESCAPES[value.escape] : Escape.None;
  return { slot, listSlot, escape: style, replacements: tables.list(layout.Replacement, replacements) };
}

function extraEntry(tables: TableWriter, { slot, name }: Value, earlier: Value[]): Partial<layout.Extra> {
  const [prefix, prefixEnd] = tables.text(`${JSON.stringify(utf8Of(name).toString())}:"`);
  const sameName = tables.slotList(earlier.filter((other) => other.name === name).map((other) => other.slot));
  return { slot, prefix, prefixEnd, sameName };
}
