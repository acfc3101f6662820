// Reads all of a segment's file, and says what the catalog should hold for it. It changes nothing.
import { readPart } from '../blocks.ts';
import { BLOCK_BYTES, countLines, NEWLINE, plainPath, readableLines, type Segment } from '../segment.ts';
import { withSegment } from '../segment-file.ts';
import { type Address, type Found, findFiles } from '../survey.ts';

export interface Examined {
  /** It has `damage` unless its file has all that it should. A file may have more, such as `geo` or further lines. */
  segment: Segment;
  /** The worse of a plain and a sealed file, if there are both. */
  twin?: Segment;
}

/** Hears how many bytes were read, and may pause the reading. */
export type Step = (bytes: number) => Promise<void> | void;

/** Whether the file that the segment's state names is there, and has its known size. `mayGrow`: a commit may be under way. */
export function hasItsSize({ state, diskBytes }: Segment, { plain, sealed }: Found, mayGrow = false): boolean {
  const size = (state === 'sealed' ? sealed : plain)?.size ?? -1;
  return state === 'open' && mayGrow ? size >= diskBytes : size === diskBytes;
}

/** The file's size less a last line that has no newline, as a copy that was taken during a write has. */
async function wholeLinesSize(path: string, size: number): Promise<number> {
  const start = Math.max(0, size - BLOCK_BYTES);
  const bytes = await readPart(path, start, size);
  if (!bytes) return size;
  const end = bytes.lastIndexOf(NEWLINE) + 1;
  return end > 0 || start === 0 ? start + end : size;
}

async function read(dataDir: string, known: Segment, probe: Segment, step?: Step): Promise<Segment> {
  return withSegment(dataDir, probe, async (file) => {
    let lines = 0;
    for await (const { bytes } of file.chunks()) {
      lines += countLines(bytes);
      await step?.(bytes.length);
    }
    const fault = file.fault ?? (lines < known.lines ? { is: 'short' as const } : undefined);
    // Another program's gzip has other members, so the index's chunks would no longer fit them.
    const isRewritten = probe.state === 'sealed' && (file.size !== known.bytes || probe.diskBytes !== known.diskBytes);
    return {
      ...probe,
      state: probe.state === 'open' && fault ? 'closed' : probe.state,
      bytes: file.size,
      lines: Math.max(lines, known.lines),
      revision: known.revision + Number(!fault && known.bytes > 0 && isRewritten),
      damage: fault && { ...fault, lostLines: Math.max(0, known.lines - lines) },
    };
  });
}

/** `known` is the catalog's segment, if it has one. With `mayGrow`, bytes past an open segment's end are left alone. */
export async function examine(
  dataDir: string,
  address: Address,
  { known: given, mayGrow = false, step }: { known?: Segment; mayGrow?: boolean; step?: Step },
): Promise<Examined> {
  const { plain, sealed, ...place } = findFiles(dataDir, address);
  const known = given ?? { ...place, state: 'closed', bytes: 0, lines: 0, diskBytes: 0, revision: 0 };
  const probes: Segment[] = [];
  if (plain) {
    const isOpen = known.state === 'open' && (plain.size === known.bytes || (mayGrow && plain.size > known.bytes));
    const size = plain.size > known.bytes ? await wholeLinesSize(plainPath(dataDir, place), plain.size) : 0;
    // A segment with lines that the journal never announced is closed, so that line numbers are never given twice.
    probes.push(
      isOpen ? known : { ...known, state: 'closed', bytes: Math.max(size, known.bytes), diskBytes: plain.size },
    );
  }
  if (sealed) probes.push({ ...known, state: 'sealed', diskBytes: sealed.size, checksums: undefined });
  if (probes.length === 0) probes.push({ ...known, diskBytes: 0 });
  if (known.state === 'sealed') probes.reverse();

  const results: Segment[] = [];
  for (const probe of probes) results.push(await read(dataDir, known, probe, step));
  const [segment, twin] = results.sort(
    (a, b) => readableLines(b) - readableLines(a) || Number(!b.damage) - Number(!a.damage),
  );
  return { segment: segment as Segment, twin };
}
