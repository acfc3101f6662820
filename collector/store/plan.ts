// Decides which segment each line of a commit goes to. It touches neither the disk nor the catalog.
import type { Catalog, Note, Update } from './catalog.ts';
import { blocksAfter, crcWith, type Slice, slicesOf } from './checksums.ts';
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
  /** Its sender has nothing more to send for now, so it may wait a moment to share its syncs with others. */
  mayWait?: boolean;
}

/** The changes of one commit. Their lines are checksummed as they come, while the disk is busy with the commit before. */
export class Changes {
  readonly runs: (Run & { slices: Slice[] })[] = [];
  readonly notes: Note[] = [];

  add({ runs = [], notes = [] }: Change): void {
    for (const run of runs) this.runs.push({ slices: slicesOf(run.bytes), ...run });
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
  entry: Update;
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
  type Planned = Write & { slices: Slice[] };
  const touched: Planned[] = [];
  const current = new Map<string, Planned>();
  let { nextId } = catalog;

  function writeTo({ area, site, day }: Place): Planned {
    const key = placeKey({ area, site, day });
    const last = current.get(key);
    if (last?.segment.state === 'open') return last;
    const open = last ? undefined : catalog.openSegment({ area, site, day });
    const segment: Segment = open
      ? { ...open }
      : { id: nextId++, area, site, day, state: 'open', bytes: 0, lines: 0, diskBytes: 0, revision: 0 };
    const write: Planned = { segment, from: segment.bytes, parts: [], slices: [] };
    current.set(key, write);
    touched.push(write);
    return write;
  }

  for (const run of changes.runs) {
    if (run.bytes.length > 0 && run.bytes.at(-1) !== NEWLINE) throw new Error('a run must end with a newline');
    for (let rest = run.bytes; rest.length > 0; ) {
      const { segment, parts, slices } = writeTo(run);
      const part = rest.subarray(0, fitting(rest, segment, segmentMaxBytes));
      rest = rest.subarray(part.length);
      if (part.length > 0) parts.push(part);
      const isWhole = part.length === run.bytes.length;
      slices.push(...(isWhole ? run.slices : slicesOf(part)));
      segment.lines += isWhole ? run.lines : countLines(part);
      segment.bytes += part.length;
      segment.diskBytes = segment.bytes;
      if (rest.length > 0) segment.state = 'closed';
    }
  }

  // Several batches of one stream each bring its cursor, and only the last one matters.
  const notes = new Map(changes.notes.map((note) => [`${note[0]}\n${note[1]}`, note]));
  const writes = touched.filter(({ parts }) => parts.length > 0);
  const appends = writes.map(({ segment, from, slices }) => ({
    id: segment.id,
    from,
    crc: slices.reduce(crcWith, 0),
    blocks: blocksAfter(segment.checksums?.at(-1), from, slices),
  }));
  const segments = touched.map(({ segment, parts }) =>
    parts.length > 0 ? { ...segment, checksums: undefined } : segment,
  );
  return { writes, entry: { segments, notes: [...notes.values()], appends } };
}
