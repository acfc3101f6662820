// One query's view of the store: the segments as they were when it began, and the files that it has open.
// Every kind of query scans through this class, and passes a visitor that gets the selected lines.
import { messageOf } from '../../../shared/errors.ts';
import { plainPath, type Segment, sealedPath } from '../../store/segment.ts';
import { SegmentFile } from '../../store/segment-file.ts';
import { RecordReader } from '../select/record-reader.ts';
import type { Selection } from '../select/selection.ts';
import type { ChunkInfo } from '../summary/chunk-info.ts';
import type { StoreReader } from './store-reader.ts';
import type { TimeBudget } from './time-budget.ts';

export interface SegmentChunk {
  segment: Segment;
  chunk: ChunkInfo;
}

/** Runs once for each chunk, and returns the function to call at each selected line. */
export type Visitor = (lines: RecordReader, segment: Segment) => (time: number, line: number) => void;

/** This is far below the usual limit of 1024 descriptors, and more than the segments of a usual day. */
const MAX_OPEN_FILES = 64;
/** How many chunks are read and unpacked during the scan of another. Ingest's syncs need the same four threads. */
const READ_AHEAD = 2;

class SegmentRewritten extends Error {}

export class Snapshot {
  private readonly files = new Map<number, Promise<SegmentFile | undefined>>();

  /** Runs `work` on a new snapshot, and starts it again if a segment was rewritten, which changes its offsets. */
  static async run<T>(
    storeReader: StoreReader,
    selection: Selection,
    budget: TimeBudget,
    work: (snapshot: Snapshot) => Promise<T>,
  ): Promise<T> {
    const segments = selection.filterSegments(storeReader.segments());
    for (;;) {
      const snapshot = new Snapshot(storeReader, selection, budget, segments);
      try {
        return await work(snapshot);
      } catch (error) {
        if (!(error instanceof SegmentRewritten)) throw error;
      } finally {
        await snapshot.closeFiles();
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
    return this.inRange(segment, await this.storeReader.chunks(segment, () => this.open(segment), this.budget.giveWay));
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
    const chunks = (await this.open(segment))?.chunks(after?.to);
    let line = after ? after.line + after.lines : 0;
    for (let pending = chunks?.next(); ; ) {
      const chunk = (await pending?.catch((error: unknown) => this.fail(segment, error)))?.value;
      if (!chunk) return true;
      if (this.budget.isSpent()) return false;
      pending = chunks?.next();
      pending?.catch(() => {});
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
    const file = await this.open(segment);
    try {
      for await (const { bytes } of file?.chunks(chunk.from, chunk.to) ?? []) chunks.push(bytes);
    } catch (error) {
      this.fail(segment, error);
    }
    return chunks.length > 1 ? Buffer.concat(chunks) : chunks[0];
  }

  private async open(segment: Segment): Promise<SegmentFile | undefined> {
    const opening = this.files.get(segment.id) ?? SegmentFile.open(this.storeReader.store.dataDir, segment);
    this.files.set(segment.id, opening);
    const file = await opening.catch((error: unknown) => this.fail(segment, error));
    if (!file || file.size === segment.bytes) return file;
    // The catalog may not list the rewritten file yet. A negative revision matches no cached chunk list and no summary.
    const at = this.segments.indexOf(segment);
    if (at >= 0) this.segments[at] = { ...segment, state: 'sealed', bytes: file.size, revision: -file.size };
    throw new SegmentRewritten();
  }

  private fail(segment: Segment, cause: unknown): never {
    const path = (segment.state === 'sealed' ? sealedPath : plainPath)(this.storeReader.store.dataDir, segment);
    throw new Error(`${path} can't be read (${messageOf(cause)}): check its permissions, or restore it from a backup`, {
      cause,
    });
  }

  private async limitFiles(): Promise<void> {
    if (this.files.size > MAX_OPEN_FILES) await this.closeFiles();
  }

  private async closeFiles(): Promise<void> {
    const files = [...this.files.values()];
    this.files.clear();
    await Promise.allSettled(files.map(async (file) => (await file)?.close()));
  }
}
