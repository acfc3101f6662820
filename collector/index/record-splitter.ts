// Hands each value of a record to the builder of its field. Records of one source have the same keys in the same
// order, so it remembers what came after each key, and mostly needs one comparison to know the next.
import { CLOSE, COMMA, endOfText, isSame, OPEN, QUOTE, TIME_BYTES, viewOf } from '../store/record-json.ts';
import { FieldBuilder } from './field-builder.ts';

/** The record itself has 32 possible keys. Further keys share one builder, as do those with longer names. */
const MAX_FIELDS = { record: 40, nested: 24 };
const MAX_NAME_LENGTH = 200;
const MAX_OBJECTS = 4;
const MAX_GAPS = 1024;
const COLON = 0x3a;

/** The text between two values, such as `,"url":` or `},"fields":{"id":`, or after the last one. */
interface Gap {
  text: DataView;
  length: number;
  /** The name of the object that is open after the text, or '' for the record. */
  object: string;
  /** The field of the value that follows. There is none at the record's end. */
  field: FieldBuilder | undefined;
  /** The two gaps that have last come after this one. */
  likely: Gap | undefined;
  second: Gap | undefined;
}

function gapOf(text: Uint8Array, object: string, field: FieldBuilder | undefined): Gap {
  return { text: viewOf(text), length: text.length, object, field, likely: undefined, second: undefined };
}

function isAt(gap: Gap | undefined, view: DataView, at: number, limit: number): gap is Gap {
  return gap !== undefined && at + gap.length <= limit && isSame(gap.text, 0, gap.length, view, at);
}

export class RecordSplitter {
  readonly fields = new Map<string, FieldBuilder>();
  private readonly fieldCounts = new Map<string, number>();
  private readonly gaps = new Map<string, Gap>();
  private readonly first = gapOf(new Uint8Array(), '', undefined);

  /** `end` is the offset of the line's newline. Returns false for a line that another program has laid out otherwise. */
  split(row: number, chunk: number, bytes: Buffer, view: DataView, start: number, end: number): boolean {
    let before = this.first;
    for (let at = start + TIME_BYTES; ; ) {
      const gap = isAt(before.likely, view, at, end) ? before.likely : this.gapAfter(before, bytes, view, at, end);
      if (!gap) return false;
      at += gap.length;
      if (!gap.field) return at === end;
      if (bytes[at] === OPEN) return false;
      at = gap.field.add(row, chunk, bytes, view, at, end);
      before = gap;
    }
  }

  private gapAfter(before: Gap, bytes: Buffer, view: DataView, at: number, end: number): Gap | undefined {
    if (isAt(before.second, view, at, end)) {
      const gap = before.second;
      before.second = before.likely;
      before.likely = gap;
      return gap;
    }
    const read = this.readGap(before.object, bytes, view, at, end);
    if (!read) return undefined;
    const name = `${before.object} ${bytes.toString('latin1', at, at + read.length)}`;
    if (!this.gaps.has(name) && this.gaps.size < MAX_GAPS && name.length < 2 * MAX_NAME_LENGTH)
      this.gaps.set(name, read);
    const known = this.gaps.get(name);
    if (known) [before.second, before.likely] = [before.likely, known];
    return known ?? read;
  }

  private readGap(within: string, bytes: Buffer, view: DataView, start: number, end: number): Gap | undefined {
    const gapTo = (at: number, object: string, field?: FieldBuilder): Gap =>
      gapOf(new Uint8Array(bytes.subarray(start, at)), object, field);
    let object = within;
    for (let at = start, isFirstKey = false; at < end; ) {
      if (bytes[at] === CLOSE) {
        if (object === '') return gapTo(at + 1, '');
        [object, isFirstKey, at] = ['', false, at + 1];
        continue;
      }
      if (!isFirstKey && bytes[at++] !== COMMA) return undefined;
      const keyEnd = endOfText(view, at, end);
      if (bytes[at] !== QUOTE || bytes[keyEnd] !== COLON) return undefined;
      const key: string = JSON.parse(bytes.toString('utf8', at, keyEnd));
      at = keyEnd + 1;
      if (bytes[at] !== OPEN) return gapTo(at, object, this.fieldOf(object, key));
      if (object !== '' || key === '' || (!this.fieldCounts.has(key) && this.fieldCounts.size > MAX_OBJECTS)) break;
      [object, isFirstKey, at] = [key, true, at + 1];
    }
    return undefined;
  }

  private fieldOf(object: string, key: string): FieldBuilder {
    const ownName = object === '' ? key : `${object}.${key}`;
    const count = this.fieldCounts.get(object) ?? 0;
    const hasRoom = count < MAX_FIELDS[object === '' ? 'record' : 'nested'] && key.length <= MAX_NAME_LENGTH;
    const name = hasRoom || this.fields.has(ownName) ? ownName : object;
    const known = this.fields.get(name);
    if (known) return known;
    const field = new FieldBuilder(name, name === object);
    this.fields.set(name, field);
    this.fieldCounts.set(object, count + 1);
    return field;
  }
}
