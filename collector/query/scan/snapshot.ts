// One query's view of the store: the segments as they were when it began, and the files that it has open.
import { messageOf } from '../../../shared/errors.ts';
import { plainPath, type Segment, sealedPath } from '../../store/segment.ts';
import { SegmentFile } from '../../store/segment-file.ts';
import { Lines } from '../select/record-reader.ts';
import type { Selection } from '../select/selection.ts';
import type { Span } from '../summary/chunk-info.ts';
import type { Archive } from './store-reader.ts';

/** How a query shares the process. */
export interface Allowance {
  /** Whether it should answer now with what it has. */
  isSpent(): boolean;
  /** Called after each chunk. It may wait, and it throws to end the query. */
  giveWay(): Promise<void>;
  /** Runs the work on one chunk. */
  guard(work: () => void): void;
}

export const UNLIMITED: Allowance = { isSpent: () => false, giveWay: async () => {}, guard: (work) => work() };

export interface Piece {
  segment: Segment;
  span: Span;
}

/** Gives the function to call at each selected line of a chunk. */
export type Visitor = (lines: Lines, segment: Segment) => (time: number, line: number) => void;

/** Far below the usual limit of 1024 descriptors, and above the segments that one day's search moves between. */
const MAX_OPEN_FILES = 64;
/** Chunks that are read and unpacked while another is searched. Ingest syncs in the same pool of four threads. */
const READ_AHEAD = 2;

class Rewritten extends Error {}

export class Reading {
  private readonly files = new Map<number, Promise<SegmentFile | undefined>>();

  /** Starts `work` again if a segment turns out to have been rewritten, since its offsets are then void. */
  static async run<T>(
    archive: Archive,
    selection: Selection,
    allowance: Allowance,
    work: (reading: Reading) => Promise<T>,
  ): Promise<T> {
    const segments = selection.among(archive.segments());
    for (;;) {
      const reading = new Reading(archive, selection, allowance, segments);
      try {
        return await work(reading);
      } catch (error) {
        if (!(error instanceof Rewritten)) throw error;
      } finally {
        await reading.closeFiles();
      }
    }
  }

  private constructor(
    readonly archive: Archive,
    readonly selection: Selection,
    readonly allowance: Allowance,
    /** Those that may hold selected records, the newest day first. */
    readonly segments: Segment[],
  ) {}

  /** The segment's pieces that lie in the time range. */
  async pieces(segment: Segment): Promise<Piece[]> {
    await this.limitFiles();
    return this.inRange(segment, await this.archive.spans(segment, () => this.open(segment), this.allowance.giveWay));
  }

  inRange(segment: Segment, spans: Span[]): Piece[] {
    return spans
      .filter(({ line, earliest, latest }) => line < segment.lines && this.selection.overlaps(earliest, latest))
      .map((span) => ({ segment, span }));
  }

  /** Searches the pieces in turn, until `stop` says so before one. Resolves to that piece, if there is one. */
  async search(pieces: Piece[], visitor: Visitor, stop: (next: Piece) => boolean): Promise<Piece | undefined> {
    const ahead: Promise<Buffer | undefined>[] = [];
    try {
      for (const [at, piece] of pieces.entries()) {
        if (stop(piece)) return piece;
        if (this.files.size > MAX_OPEN_FILES) await Promise.allSettled(ahead).then(() => this.limitFiles());
        for (const next of pieces.slice(at + ahead.length, at + READ_AHEAD + 1)) {
          const bytes = this.read(next);
          bytes.catch(() => {});
          ahead.push(bytes);
        }
        const bytes = await ahead.shift();
        if (bytes) await this.visit(bytes, piece.segment, piece.span.line, visitor);
      }
      return undefined;
    } finally {
      await Promise.allSettled(ahead);
    }
  }

  /** Searches what follows a span, or the whole segment, in one pass. Resolves to false if the allowance ended first. */
  async searchRest(segment: Segment, after: Span | undefined, visitor: Visitor): Promise<boolean> {
    if (after?.to === segment.bytes) return true;
    await this.limitFiles();
    const chunks = (await this.open(segment))?.chunks(after?.to);
    let line = after ? after.line + after.lines : 0;
    for (let coming = chunks?.next(); ; ) {
      const chunk = (await coming?.catch((error: unknown) => this.fail(segment, error)))?.value;
      if (!chunk) return true;
      if (this.allowance.isSpent()) return false;
      coming = chunks?.next();
      coming?.catch(() => {});
      line += await this.visit(chunk.bytes, segment, line, visitor);
    }
  }

  /** Resolves to the number of lines. */
  private async visit(bytes: Buffer, segment: Segment, firstLine: number, visitor: Visitor): Promise<number> {
    const lines = new Lines(bytes, Date.parse(segment.day));
    const visit = visitor(lines, segment);
    this.allowance.guard(() =>
      this.selection.each(lines, (time) => {
        if (firstLine + lines.index < segment.lines) visit(time, firstLine + lines.index);
      }),
    );
    await this.allowance.giveWay();
    return lines.index;
  }

  private async read({ segment, span }: Piece): Promise<Buffer | undefined> {
    const chunks: Buffer[] = [];
    const file = await this.open(segment);
    try {
      for await (const { bytes } of file?.chunks(span.from, span.to) ?? []) chunks.push(bytes);
    } catch (error) {
      this.fail(segment, error);
    }
    return chunks.length > 1 ? Buffer.concat(chunks) : chunks[0];
  }

  private async open(segment: Segment): Promise<SegmentFile | undefined> {
    const opening = this.files.get(segment.id) ?? SegmentFile.open(this.archive.home.dataDir, segment);
    this.files.set(segment.id, opening);
    const file = await opening.catch((error: unknown) => this.fail(segment, error));
    if (!file || file.size === segment.bytes) return file;
    // The catalog may not know the new file yet. A revision that none has keeps old spans and summaries away from it.
    const at = this.segments.indexOf(segment);
    if (at >= 0) this.segments[at] = { ...segment, state: 'sealed', bytes: file.size, revision: -file.size };
    throw new Rewritten();
  }

  private fail(segment: Segment, cause: unknown): never {
    const path = (segment.state === 'sealed' ? sealedPath : plainPath)(this.archive.home.dataDir, segment);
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
