// One query's view of the store: the segments as they were when it began, and the files that it has open.
// Every kind of query scans through this class, and passes a visitor that gets the selected lines.

import { type ChunkInfo, lineAfter } from '../../index/chunk-info.ts';
import { Part } from '../../index/part.ts';
import type { Damage, Fault } from '../../store/damage/fault.ts';
import { RecordReader } from '../../store/record-reader.ts';
import { pathOf, type Segment } from '../../store/segment.ts';
import { openSegment, type SegmentFile } from '../../store/segment-file.ts';
import type { Selection } from '../select/selection.ts';
import { matchPart } from './match-part.ts';
import type { StoreReader } from './store-reader.ts';
import type { TimeBudget } from './time-budget.ts';

export interface SegmentChunk {
  segment: Segment;
  chunk: ChunkInfo;
  /** The chunk's part, if the index has still to be asked whether the chunk has a selected record. */
  part?: PartVerdict;
}

/** The index is asked about a part only when a scan gets to it, since most pages are full after a few chunks. */
interface PartVerdict {
  from: number;
  to: number;
  /** Once it has been asked. */
  mayMatch?: (chunk: ChunkInfo) => boolean;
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

  /** Runs `work` on another selection, as a part of this query. */
  async alsoRead<T>(selection: Selection, work: (snapshot: Snapshot) => Promise<T>): Promise<T> {
    const [result, unread] = await Snapshot.run(this.storeReader, selection, this.budget, work);
    for (const each of unread) this.unread.set(each.segment.id, each);
    return result;
  }

  /** Lists the segment's chunks that overlap the time range. */
  async chunksInRange(segment: Segment): Promise<SegmentChunk[]> {
    await this.limitFiles();
    const { storeReader, selection, budget } = this;
    const listed: SegmentChunk[] = [];
    for (const { chunks, from, to } of storeReader.parts(segment)) {
      const part: PartVerdict = { from, to };
      listed.push(...chunks.map((chunk) => ({ segment, chunk, part })));
    }
    const open = (): Promise<SegmentFile> => this.open(segment);
    const { chunks, fault } = await storeReader.chunksAfter(segment, listed.at(-1)?.chunk, open, budget.giveWay);
    this.note(segment, pathOf(storeReader.store.dataDir, segment), fault);
    return [...listed, ...chunks.map((chunk) => ({ segment, chunk }))].filter(
      ({ chunk }) => chunk.line < segment.lines && selection.overlaps(chunk.earliest, chunk.latest),
    );
  }

  /** Scans the chunks in order, asking `stop` before each. Resolves to the first chunk that was not scanned, if any. */
  async scan(
    candidates: SegmentChunk[],
    visitor: Visitor,
    stop: (next: SegmentChunk) => boolean,
  ): Promise<SegmentChunk | undefined> {
    const ahead = new Map<SegmentChunk, Promise<Buffer | undefined>>();
    const mayMatch = ({ part, chunk }: SegmentChunk): boolean => !part || Boolean(part.mayMatch?.(chunk));
    try {
      for (const [at, candidate] of candidates.entries()) {
        if (stop(candidate)) return candidate;
        if (candidate.part) candidate.part.mayMatch ??= await this.askIndex(candidate.segment, candidate.part);
        if (!mayMatch(candidate)) continue;
        if (this.files.size > MAX_OPEN_FILES) await Promise.allSettled(ahead.values()).then(() => this.limitFiles());
        for (const next of candidates.slice(at, at + READ_AHEAD + 1)) {
          if (ahead.has(next) || !mayMatch(next)) continue;
          const bytes = this.read(next);
          bytes.catch(() => {});
          ahead.set(next, bytes);
        }
        const bytes = await ahead.get(candidate);
        ahead.delete(candidate);
        if (bytes) await this.visit(bytes, candidate.segment, candidate.chunk.line, visitor);
      }
      return undefined;
    } finally {
      await Promise.allSettled(ahead.values());
    }
  }

  /** Scans the segment from the end of `after`, or from its start. Resolves to false if the time budget ran out. */
  async scanRest(segment: Segment, after: ChunkInfo | undefined, visitor: Visitor): Promise<boolean> {
    if (after?.to === segment.bytes) return true;
    await this.limitFiles();
    const chunks = (await this.open(segment)).chunks(after?.to);
    let line = lineAfter(after);
    for (let pending = chunks.next(); ; ) {
      const chunk = (await pending).value;
      if (!chunk) return true;
      if (this.budget.isSpent()) return false;
      pending = chunks.next();
      pending.catch(() => {});
      line += await this.visit(chunk.bytes, segment, line, visitor);
    }
  }

  private async askIndex(segment: Segment, { from, to }: PartVerdict): Promise<(chunk: ChunkInfo) => boolean> {
    const part = Part.open(this.storeReader.store, segment, from);
    try {
      // The part may have been replaced since it was listed, by one with other chunks.
      if (!part || part.to < to) return () => true;
      const { chunks } = await matchPart(part, this.selection, this.budget);
      await this.budget.giveWay();
      const ranges = chunks.map((chunk) => [chunk.from, chunk.to] as const);
      return (chunk) => ranges.some(([start, end]) => start < chunk.to && end > chunk.from);
    } finally {
      part?.close();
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
    // The catalog may not list the rewritten file yet. A negative revision matches no cached chunk list and no index.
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
