// Applies `drop` and `mask` to the records that a parser has written, whichever of its back ends wrote them.
import { windowEnd } from '../../shared/line-windows.ts';
import { ipv4Number } from '../parse/record/ipv4.ts';
import { borrow } from '../parse/record-memory.ts';
import type { DayRun, Origin } from '../parse/types.ts';
import type { AddressMask } from './addresses/masks.ts';
import type { DropRule } from './drop.ts';
import type { Mask } from './mask.ts';
import { MAY_HAVE_ADDRESS, ROW_NUMBERS, WINDOW_BYTES } from './window/assembly/layout.ts';
import { Edits } from './window/edits.ts';
import { headBytesOf, Members } from './window/members.ts';

export interface Edited {
  records: DayRun[];
  /** How many records each rule has dropped, by its id. A record counts for the first rule that holds. */
  dropped: Record<string, number>;
  release(): void;
}

/** The quick way for a value that is one IPv4 address, as nearly every `ip` is. Returns false for any other. */
function maskIPv4(record: Members, member: number, mask: AddressMask, edits: Edits): boolean {
  const start = record.valueStart(member) + 1;
  const end = record.end(member) - 1;
  const number = ipv4Number(record.text, start, end);
  if (number < 0) return false;
  if (mask.digitsOf) edits.replaceByHash(start, end, number);
  else edits.replaceByZero(end - (record.text[end - 2] === '.' ? 1 : record.text[end - 3] === '.' ? 2 : 3), end);
  return true;
}

function maskMember(record: Members, member: number, mask: Mask, edits: Edits): void {
  const key = record.key(member);
  const value = mask.removed.has(key) ? undefined : record.value(member);
  const masked = value === undefined ? undefined : mask.inValue(key, value, record);
  if (masked === undefined) edits.remove(record.start(member), record.end(member));
  else if (masked !== value) edits.replace(record.valueStart(member), record.end(member), JSON.stringify(masked));
}

function maskRecord(record: Members, mask: Mask, edits: Edits): void {
  const { addresses, editedKeys } = mask;
  for (let member = record.first; member <= record.last; member += ROW_NUMBERS) {
    if (record.hasAnyKey(member, editedKeys)) maskMember(record, member, mask, edits);
    else if (addresses && record.has(member, MAY_HAVE_ADDRESS) && !record.hasKey(member, 'upstream_addr')) {
      const isDone = record.hasKey(member, 'ip') && maskIPv4(record, member, addresses, edits);
      if (!isDone) maskMember(record, member, mask, edits);
    }
  }
}

/** Returns how many records are left. */
function editWindow(
  record: Members,
  drops: DropRule[],
  mask: Mask | undefined,
  edits: Edits,
  dropped: Edited['dropped'],
): number {
  let kept = 0;
  while (record.next()) {
    let index = 0;
    while (index < drops.length && !drops[index]?.holds(record)) index++;
    if (index < drops.length) {
      const { id } = drops[index] as DropRule;
      dropped[id] = (dropped[id] ?? 0) + 1;
      edits.remove(record.recordStart, record.recordEnd);
    } else {
      kept++;
      if (mask) maskRecord(record, mask, edits);
    }
  }
  return kept;
}

/** The result has memory of its own. */
export function editRecords(runs: DayRun[], origin: Origin, drops: DropRule[], mask: Mask | undefined): Edited {
  const dropped: Edited['dropped'] = {};
  const headBytes = headBytesOf(origin);
  const releases: (() => void)[] = [];
  const records = runs.flatMap(({ day, bytes }): DayRun[] => {
    // A hash is a little longer than most addresses.
    const lent = borrow(bytes.length + (bytes.length >> 5));
    releases.push(lent.release);
    let [{ memory }, size, lines] = [lent, 0, 0];
    for (let start = 0; start < bytes.length; ) {
      const window = bytes.subarray(start, windowEnd(bytes, start, WINDOW_BYTES));
      const edits = new Edits();
      lines += editWindow(new Members(window, origin, headBytes), drops, mask, edits, dropped);
      const edited = edits.applyTo(window, mask?.addresses);
      if (size + edited.length > memory.length) memory = Buffer.concat([memory], 2 * (size + edited.length));
      size += edited.copy(memory, size);
      start += window.length;
    }
    return lines > 0 ? [{ day, bytes: memory.subarray(0, size), lines }] : [];
  });
  const release = (): void => {
    for (const one of releases) one();
  };
  return { records, dropped, release };
}
