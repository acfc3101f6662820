// Decides which segment each line of a commit goes to. It touches neither the disk nor the catalog.
import { crc32 } from 'node:zlib';
import type { Catalog, Note } from './catalog.ts';
import type { Entry } from './journal.ts';
import { countLines, NEWLINE, type Place, placeKey, type Segment } from './segment.ts';

/** Whole JSONL lines for one folder. */
export interface Run extends Place {
  bytes: Buffer;
  lines: number;
}

/** What commits together. The runs' memory must stay as it is until the commit settles. */
export interface Change {
  runs?: Run[];
  notes?: Note[];
}

/** The changes of one commit. Their lines are checksummed as they come, while the disk is busy with the commit before. */
export class Changes {
  readonly runs: Run[] = [];
  readonly notes: Note[] = [];
  /** Of all the runs for one place. */
  readonly crcs = new Map<string, number>();

  add({ runs = [], notes = [] }: Change): void {
    for (const run of runs) {
      this.runs.push(run);
      // An empty buffer can make zlib start again.
      if (run.bytes.length > 0) this.crcs.set(placeKey(run), crc32(run.bytes, this.crcs.get(placeKey(run))));
    }
    for (const note of notes) this.notes.push(note);
  }
}

export interface Write {
  /** As it will be after the write. */
  segment: Segment;
  from: number;
  parts: Buffer[];
}

export interface Plan {
  entry: Entry;
  writes: Write[];
}

/** How many of the bytes are whole lines that fit. An empty segment takes one line of any size. */
function fitting(bytes: Buffer, segment: Segment, maxBytes: number): number {
  const room = maxBytes - segment.bytes;
  if (bytes.length <= room) return bytes.length;
  const length = room > 0 ? bytes.lastIndexOf(NEWLINE, room - 1) + 1 : 0;
  return length === 0 && segment.bytes === 0 ? bytes.indexOf(NEWLINE) + 1 : length;
}

export function planCommit(catalog: Catalog, changes: Changes, segmentMaxBytes: number): Plan {
  const touched: Write[] = [];
  const current = new Map<string, Write>();
  const crcs = new Map(changes.crcs);
  let { nextId } = catalog;

  function writeTo({ area, site, day }: Place): Write {
    const key = placeKey({ area, site, day });
    const last = current.get(key);
    if (last?.segment.state === 'open') return last;
    // The place's lines go to several segments, and each needs a checksum of its own.
    if (last) crcs.delete(key);
    const open = last ? undefined : catalog.openSegment({ area, site, day });
    const segment: Segment = open
      ? { ...open }
      : { id: nextId++, area, site, day, state: 'open', bytes: 0, lines: 0, diskBytes: 0, revision: 0 };
    const write: Write = { segment, from: segment.bytes, parts: [] };
    current.set(key, write);
    touched.push(write);
    return write;
  }

  for (const run of changes.runs) {
    if (run.bytes.length > 0 && run.bytes.at(-1) !== NEWLINE) throw new Error('a run must end with a newline');
    for (let rest = run.bytes; rest.length > 0; ) {
      const { segment, parts } = writeTo(run);
      const part = rest.subarray(0, fitting(rest, segment, segmentMaxBytes));
      rest = rest.subarray(part.length);
      if (part.length > 0) parts.push(part);
      segment.lines += part.length === run.bytes.length ? run.lines : countLines(part);
      segment.bytes += part.length;
      segment.diskBytes = segment.bytes;
      if (rest.length > 0) segment.state = 'closed';
    }
  }

  // Several batches of one stream each bring its cursor, and only the last one matters.
  const notes = new Map(changes.notes.map((note) => [`${note[0]}\n${note[1]}`, note]));
  const writes = touched.filter(({ parts }) => parts.length > 0);
  const appends = writes.map(({ segment, from, parts }) => ({
    id: segment.id,
    from,
    crc: crcs.get(placeKey(segment)) ?? parts.reduce((crc, part) => crc32(part, crc), 0),
  }));
  return { writes, entry: { segments: touched.map(({ segment }) => segment), notes: [...notes.values()], appends } };
}
