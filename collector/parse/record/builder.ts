import { excerpt } from '../match/reason.ts';
import { Moment } from '../time/moment.ts';
import type { TimeReader } from '../time/notations.ts';
import type { Draft, Meaning, Target, TimePiece } from '../tokens.ts';
import { isRecordKey, RECORD_KEYS, type RecordKey } from './keys.ts';
import { convert, isAbsent, splitRequest, type Value, withoutBlankEnd } from './values.ts';

export interface Content {
  moment: Moment;
  keys: Map<RecordKey, Value>;
  fields: Map<string, string>;
  /** What the operator should be told about this reading. */
  notice?: string;
}

interface Entry {
  meaning: Meaning;
  text: string;
  placed: boolean;
}

/** Half of a surrogate pair can't be written as UTF-8, and strict readers of JSON refuse its escape. */
function wellFormed(text: string): string {
  if (!/[\ud800-\udfff]/.test(text)) return text;
  return text.replace(/\p{Surrogate}/gu, (half) => `\\u${half.charCodeAt(0).toString(16).toUpperCase()}`);
}

/** Gathers a line's values, then settles which gets which key. What gets none goes to `fields`. */
export class Builder implements Draft {
  private readonly entries: Entry[] = [];
  private readonly continuations: string[] = [];
  private readonly moment = new Moment();
  private readonly keys = new Map<RecordKey, Value>();
  private refusal: string | undefined;
  private notice: string | undefined;

  put(meaning: Meaning, value: string): void {
    const { replace, target } = meaning;
    let text = replace && Object.hasOwn(replace, value) ? (replace[value] ?? '') : value;
    if (text === '' || text === '-') text = meaning.absent ?? '';
    if (isAbsent(text) || target === 'nothing') return;
    if (target === 'exception') this.continueWith(text);
    else this.entries.push({ meaning, text: wellFormed(text), placed: false });
  }

  putTime(piece: TimePiece, text: string): void {
    this.moment.put(piece, text);
  }

  doubt(notice: string): void {
    this.notice ??= notice;
  }

  refuse(reason: string): void {
    this.refusal ??= reason;
  }

  /** Adds lines to the message, without the blank ones at their end. */
  continueWith(lines: string): void {
    const filled = withoutBlankEnd(lines);
    if (filled) this.continuations.push(wellFormed(filled));
  }

  /** Gives the content, or why there is none. */
  finish(readTime: TimeReader): Content | string {
    if (this.refusal !== undefined) return this.refusal;
    const { keys, moment, entries } = this;
    const ranked = entries.toSorted((a, b) => (a.meaning.rank ?? 0) - (b.meaning.rank ?? 0));
    const best = (target: Target): Entry | undefined => ranked.find((entry) => entry.meaning.target === target);
    this.placeRequest(best('request'));
    for (const entry of ranked) this.place(entry);
    this.placePath(best('path'), best('query'));
    if (this.continuations.length > 0) {
      const first = keys.get('message');
      keys.set('message', [...(first === undefined ? [] : [first]), ...this.continuations].join('\n'));
    }
    const times = moment.isWhole ? [] : ranked.filter((entry) => entry.meaning.target === 'time');
    const time = times.find((entry) => readTime(entry.text, entry.meaning, this));
    if (time) time.placed = true;
    else if (times[0]) return `the time ${excerpt(times[0].text)} can't be read: set timeLayout to its layout`;
    return { moment, keys, fields: fieldsOf(entries), notice: this.notice };
  }

  private placeRequest(entry: Entry | undefined): void {
    const parts = entry && splitRequest(entry.text);
    if (!parts) return;
    entry.placed = true;
    this.keys.set('method', parts.method).set('url', parts.url);
    if (parts.protocol) this.keys.set('protocol', parts.protocol);
    for (const other of this.entries) {
      if (other.meaning.target === 'request') other.meaning = { name: other.meaning.name };
    }
  }

  private place(entry: Entry): void {
    const { target, unit } = entry.meaning;
    if (target === undefined || !isRecordKey(target) || this.keys.has(target)) return;
    const value = convert(RECORD_KEYS[target], entry.text, unit);
    entry.placed = value !== undefined;
    if (value !== undefined && !(Array.isArray(value) && value.length === 0)) this.keys.set(target, value);
  }

  private placePath(path: Entry | undefined, query: Entry | undefined): void {
    if (!path || this.keys.has('url')) return;
    const mark = query === undefined || query.text.startsWith('?') ? '' : '?';
    this.keys.set('url', path.text + mark + (query?.text ?? ''));
    path.placed = true;
    if (query) query.placed = true;
  }
}

function fieldsOf(entries: readonly Entry[]): Map<string, string> {
  const fields = new Map<string, string>();
  const unplaced = entries.filter(({ placed }) => !placed);
  addFields(
    fields,
    unplaced.map(({ meaning, text }) => [wellFormed(meaning.name), text]),
  );
  return fields;
}

/** A second value under one name becomes `name_2`, unless it is the same. */
export function addFields(fields: Map<string, string>, more: Iterable<[string, string]>): void {
  let repeats: Map<string, number> | undefined;
  for (const [base, text] of more) {
    let name = base;
    while (fields.has(name) && fields.get(name) !== text) {
      repeats ??= new Map();
      const count = (repeats.get(base) ?? 1) + 1;
      repeats.set(base, count);
      name = `${base}_${count}`;
    }
    fields.set(name, text);
  }
}
