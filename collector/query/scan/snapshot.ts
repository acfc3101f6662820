// One query's view of the store: the segments as they were when it began, and the files that it has open.
// Every kind of query scans through this class, and passes a visitor that gets the selected lines.
import type { Damage, Fault } from '../../store/damage/fault.ts';
import { pathOf, type Segment } from '../../store/segment.ts';
import { openSegment, type SegmentFile } from '../../store/segment-file.ts';
import { RecordReader } from '../select/record-reader.ts';
import type { Selection } from '../select/selection.ts';
import type { ChunkInfo } from '../summary/chunk-info.ts';
import type { StoreReader } from './store-reader.ts';
import type { TimeBudget } from './time-budget.ts';

export interface SegmentChunk {
  segment: Segment;
  chunk: ChunkInfo;
}

/** A segment that a query could not wholly read or trust. */
export interface Unread {
  segment: Segment;
  path: string;
  damage: Damage;
}

/** Runs once for each chunk, and returns the function to call at each selected line. */
export type Visitor = (lines: RecordReader, segment: Segment) => (time: number, line: number) => void;

/** This is far below the usual limit of 1024 descriptors, and more than the segments of a usual day. */
const MAX_OPEN_FILES = 64;
/** How many chunks are read and unpacked during the scan of another. Ingest's syncs need the same four threads. */
const READ_AHEAD = 2;

class SegmentRewritten extends Error {}

export class Snapshot {
  private readonly files = new Map<Segment, Promise<SegmentFile>>();
  private readonly unread = new Map<number, Unread>();

  /** Runs `work` on a new snapshot, and starts it again if a segment was rewritten, which changes its offsets. */
  static async run<T>(
    storeReader: StoreReader,
    selection: Selection,
    budget: TimeBudget,
    work: (snapshot: Snapshot) => Promise<T>,
  ): Promise<[result: T, unread: Unread[]]> {
    const segments = selection.filterSegments(storeReader.store.segments.values());
    for (;;) {
      const snapshot = new Snapshot(storeReader, selection, budget, segments);
      try {
        const result = await work(snapshot).finally(() => snapshot.closeFiles());
        return [result, [...snapshot.unread.values()]];
      } catch (error) {
        if (!(error instanceof SegmentRewritten)) throw error;
      }
    }
  }

  private constructor(
    readonly storeReader: StoreReader,
    readonly selection: Selection,
    readonly budget: TimeBudget,
    /** The segments that may hold selected records, the newest day first. */
    readonly segments: Segment[],
  ) {}

  /** Lists the segment's chunks that overlap the time range. */
  async chunksInRange(segment: Segment): Promise<SegmentChunk[]> {
    await this.limitFiles();
    const { chunks, fault } = await this.storeReader.chunks(segment, () => this.open(segment), this.budget.giveWay);
    this.note(segment, pathOf(this.storeReader.store.dataDir, segment), fault);
    return this.inRange(segment, chunks);
  }

  inRange(segment: Segment, chunks: ChunkInfo[]): SegmentChunk[] {
    return chunks
      .filter(({ line, earliest, latest }) => line < segment.lines && this.selection.overlaps(earliest, latest))
      .map((chunk) => ({ segment, chunk }));
  }

  /** Scans the chunks in order, asking `stop` before each. Resolves to the first chunk that was not scanned, if any. */
  async scan(
    candidates: SegmentChunk[],
    visitor: Visitor,
    stop: (next: SegmentChunk) => boolean,
  ): Promise<SegmentChunk | undefined> {
    const ahead: Promise<Buffer | undefined>[] = [];
    try {
      for (const [at, candidate] of candidates.entries()) {
        if (stop(candidate)) return candidate;
        if (this.files.size > MAX_OPEN_FILES) await Promise.allSettled(ahead).then(() => this.limitFiles());
        for (const next of candidates.slice(at + ahead.length, at + READ_AHEAD + 1)) {
          const bytes = this.read(next);
          bytes.catch(() => {});
          ahead.push(bytes);
        }
        const bytes = await ahead.shift();
        if (bytes) await this.visit(bytes, candidate.segment, candidate.chunk.line, visitor);
      }
      return undefined;
    } finally {
      await Promise.allSettled(ahead);
    }
  }

  /** Scans the segment from the end of `after`, or from its start. Resolves to false if the time budget ran out. */
  async scanRest(segment: Segment, after: ChunkInfo | undefined, visitor: Visitor): Promise<boolean> {
    if (after?.to === segment.bytes) return true;
    await this.limitFiles();
    const chunks = (await this.open(segment)).chunks(after?.to);
    let line = after ? after.line + after.lines : 0;
    for (let pending = chunks.next(); ; ) {
      const chunk = (await pending).value;
      if (!chunk) return true;
      if (this.budget.isSpent()) return false;
      pending = chunks.next();
      pending.catch(() => {});
      line += await this.visit(chunk.bytes, segment, line, visitor);
    }
  }

  /** Resolves to the number of lines in the chunk. */
  private async visit(bytes: Buffer, segment: Segment, firstLine: number, visitor: Visitor): Promise<number> {
    const lines = new RecordReader(bytes, Date.parse(segment.day));
    const visit = visitor(lines, segment);
    this.budget.guard(() =>
      this.selection.forEachMatch(lines, (time) => {
        if (firstLine + lines.index < segment.lines) visit(time, firstLine + lines.index);
      }),
    );
    await this.budget.giveWay();
    return lines.index;
  }

  private async read({ segment, chunk }: SegmentChunk): Promise<Buffer | undefined> {
    const chunks: Buffer[] = [];
    for await (const { bytes } of (await this.open(segment)).chunks(chunk.from, chunk.to)) chunks.push(bytes);
    return chunks.length > 1 ? Buffer.concat(chunks) : chunks[0];
  }

  private async open(segment: Segment): Promise<SegmentFile> {
    const opening = this.files.get(segment) ?? openSegment(this.storeReader.store.dataDir, segment);
    this.files.set(segment, opening);
    const file = await opening;
    if (file.size === segment.bytes) return file;
    // The catalog may not list the rewritten file yet. A negative revision matches no cached chunk list and no summary.
    const at = this.segments.indexOf(segment);
    if (at >= 0) this.segments[at] = { ...segment, state: 'sealed', bytes: file.size, revision: -file.size };
    throw new SegmentRewritten();
  }

  private note(segment: Segment, path: string, fault: Fault | undefined): void {
    const { store } = this.storeReader;
    if (!fault || (fault.is === 'missing' && store.isRemoved(segment))) return;
    const lostLines = segment.damage?.is === fault.is ? segment.damage.lostLines : undefined;
    this.unread.set(segment.id, { segment, path, damage: { ...fault, lostLines } });
    store.reportFault?.(segment, fault);
  }

  private async limitFiles(): Promise<void> {
    if (this.files.size > MAX_OPEN_FILES) await this.closeFiles();
  }

  private async closeFiles(): Promise<void> {
    const files = [...this.files];
    this.files.clear();
    for (const [segment, opening] of files) {
      const file = await opening.catch(() => undefined);
      await file?.close();
      if (file) this.note(segment, file.path, file.fault);
    }
  }
}
