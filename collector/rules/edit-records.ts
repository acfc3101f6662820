// Applies `drop` and `mask` to the records that a parser has written, whichever of its back ends wrote them.
import { borrow } from '../parse/record-memory.ts';
import type { DayRun } from '../parse/types.ts';
import { NEWLINE } from '../store/segment.ts';
import { isDottedAddress } from './addresses/find.ts';
import type { DropRule } from './drop.ts';
import { type Mask, OWN_KEYS } from './mask.ts';
import { MAY_HAVE_ADDRESS, ROW_NUMBERS, WINDOW_BYTES } from './members/assembly/layout.ts';
import { Members } from './members/members.ts';

export interface Edited {
  records: DayRun[];
  /** How many records each rule has dropped, by its id. A record counts for the first rule that holds. */
  dropped: Record<string, number>;
  release(): void;
}

/** The records of one window as they are changed. Texts have one character for each byte. */
class Edits {
  private readonly pieces: string[] = [];
  private copied = 0;
  /** Values that are one IPv4 address, as nearly every `ip` is, and their places in `pieces`. */
  private readonly dotted: string[] = [];
  private readonly places: number[] = [];

  constructor(
    private readonly record: Members,
    private readonly mask: Mask | undefined,
  ) {}

  dropRecord(): void {
    const { record } = this;
    this.replace(record.start(record.first), record.end(record.last) + '}\n'.length, '');
  }

  maskRecord(): void {
    const { record, mask } = this;
    if (!mask) return;
    const editsKeys = mask.editedKeys.size > 0;
    for (let member = record.first; member <= record.last; member += ROW_NUMBERS) {
      const mayHaveAddress = mask.addresses !== undefined && record.has(member, MAY_HAVE_ADDRESS);
      if (!mayHaveAddress && !editsKeys) continue;
      const key = record.key(member);
      if (mask.editedKeys.has(key) || (mayHaveAddress && !OWN_KEYS.has(key))) this.maskMember(mask, member, key);
    }
  }

  finish(): string {
    const { pieces, places } = this;
    const masked = places.length > 0 ? (this.mask?.addresses?.ofDotted(this.dotted) ?? []) : [];
    for (let index = 0; index < places.length; index++) pieces[places[index] ?? 0] = masked[index] ?? '';
    pieces.push(this.record.text.slice(this.copied));
    return pieces.join('');
  }

  private maskMember(mask: Mask, member: number, key: string): void {
    const { record } = this;
    const [start, end, value] = [record.valueStart(member), record.end(member), record.value(member)];
    if (key === 'ip' && !mask.removed.has(key) && isDottedAddress(value as string)) {
      this.dotted.push(value as string);
      this.places.push(this.replace(start + 1, end - 1, ''));
      return;
    }
    const masked = mask.inValue(key, value, record);
    if (masked === undefined) this.replace(record.start(member), end, '');
    else if (masked !== value) this.replace(start, end, Buffer.from(JSON.stringify(masked)).toString('latin1'));
  }

  /** Returns the new text's place in `pieces`. */
  private replace(start: number, end: number, text: string): number {
    const length = this.pieces.push(this.record.text.slice(this.copied, start), text);
    this.copied = end;
    return length - 1;
  }
}

/** Whole records that fit a window, or else one that is larger. */
function windowEnd(bytes: Buffer, start: number): number {
  const end = bytes.lastIndexOf(NEWLINE, start + WINDOW_BYTES - 1) + 1;
  return end > start ? end : bytes.indexOf(NEWLINE, start) + 1;
}

/** The result has memory of its own. */
export function editRecords(runs: DayRun[], drops: DropRule[], mask: Mask | undefined): Edited {
  const dropped: Edited['dropped'] = {};
  const releases: (() => void)[] = [];
  const records = runs.flatMap(({ day, bytes, lines }): DayRun[] => {
    // A hash is a little longer than most addresses.
    const lent = borrow(bytes.length + (bytes.length >> 4));
    releases.push(lent.release);
    let [{ memory }, size, kept] = [lent, 0, lines];
    for (let start = 0, end = 0; start < bytes.length; start = end) {
      end = windowEnd(bytes, start);
      const record = new Members(bytes.subarray(start, end));
      const edits = new Edits(record, mask);
      const holds = (rule: DropRule): boolean => rule.holds(record);
      while (record.next()) {
        const rule = drops.find(holds);
        if (rule) {
          edits.dropRecord();
          dropped[rule.id] = (dropped[rule.id] ?? 0) + 1;
          kept--;
        } else edits.maskRecord();
      }
      const text = edits.finish();
      if (size + text.length > memory.length) memory = Buffer.concat([memory], 2 * (size + text.length));
      size += memory.write(text, size, 'latin1');
    }
    return kept > 0 ? [{ day, bytes: memory.subarray(0, size), lines: kept }] : [];
  });
  const release = (): void => {
    for (const one of releases) one();
  };
  return { records, dropped, release };
}
