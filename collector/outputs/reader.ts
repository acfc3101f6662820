// Cuts what an output has not taken into batches.
import { type Problem, problemOf } from '../store/damage/fault.ts';
import { NEWLINE, placeKey, type Segment } from '../store/segment.ts';
import { openSegment, type SegmentFile } from '../store/segment-file.ts';
import type { Store } from '../store/store.ts';
import { Batch } from './batch.ts';
import type { Database } from './database.ts';
import { type Position, type Positions, type Progress, progressIn, withProgress } from './positions.ts';
import { Rows } from './rows.ts';

interface Lines {
  bytes: Buffer;
  /** For the line after these. */
  hint: Progress['hint'];
}

/** The segment's lines after those that were taken. Where byte offsets have changed, it counts lines from the start. */
async function* linesAfter(file: SegmentFile, segment: Segment, { lines, hint }: Progress): AsyncGenerator<Lines> {
  // Another size means that it was rewritten just now, so its revision is not known.
  const revision = file.size === segment.bytes ? segment.revision : undefined;
  const from = hint?.revision === revision ? hint?.offset : undefined;
  let skip = from === undefined ? lines : 0;
  for await (const { offset, bytes } of file.chunks(from)) {
    let start = 0;
    for (; skip > 0 && start < bytes.length; skip--) start = bytes.indexOf(NEWLINE, start) + 1;
    const next = revision === undefined ? undefined : { offset: offset + bytes.length, revision };
    if (start < bytes.length) yield { bytes: bytes.subarray(start), hint: next };
  }
}

/**
 * Covers at least what is stored when it starts, and saves no position. A segment that can't be read holds up no other,
 * and `onProblem` hears of it. Lines that are damaged are passed over. Lines that are absent wait for a restore.
 */
export async function* readBatches(
  store: Store,
  positions: Positions,
  database: Database,
  onProblem: (segment: Segment, problem: Problem) => void,
): AsyncGenerator<Batch> {
  const reached = new Map<string, Position>();
  const body = new Rows();
  let batch = new Batch(database, store.id, body);

  // A segment is read as it is at its turn. If a later one of its day is waiting too, it had stopped growing by now.
  for (const { id } of positions.waiting()) {
    const segment = store.segments.get(id);
    if (!segment) continue;
    const place = placeKey(segment);
    let position = reached.get(place) ?? positions.of(segment);
    let progress = progressIn(position, id) as Progress;
    const reach = (next: Position): void => {
      position = next;
      for (const byPlace of [reached, batch.positions]) byPlace.set(place, next);
    };

    const file = await openSegment(store.dataDir, segment);
    try {
      for await (const { bytes, hint } of linesAfter(file, segment, progress)) {
        const counters = [...(position?.counters ?? [])];
        progress = { segment: id, lines: progress.lines + batch.add(segment, progress.lines, bytes, counters), hint };
        reach({ ...withProgress(position, progress), counters });
        if (!batch.full) continue;
        yield batch.close();
        batch = new Batch(database, store.id, body);
      }
    } finally {
      await file.close();
    }

    const fault = file.fault ?? (progress.lines < segment.lines ? segment.damage : undefined);
    if (!fault && progress.lines >= segment.lines) continue;
    store.location.check();
    if (store.isRemoved(segment)) continue;
    if (fault) {
      await store.reportFault(segment, fault);
      onProblem(segment, problemOf(file.path, fault));
    }
    const isPassed = !fault || fault.is === 'damaged';
    reach(withProgress(position, isPassed ? { ...progress, lines: segment.lines } : progress, !isPassed));
  }
  if (batch.positions.size > 0) yield batch.close();
}
