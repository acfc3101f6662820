// Cuts what an output has not taken into batches.
import { messageOf } from '../../shared/errors.ts';
import { NEWLINE, placeKey, type Segment } from '../store/segment.ts';
import { SegmentFile } from '../store/segment-file.ts';
import type { Store } from '../store/store.ts';
import { Batch } from './batch.ts';
import type { Database } from './database.ts';
import type { Position, Positions } from './positions.ts';
import { Rows } from './rows.ts';

interface Lines {
  bytes: Buffer;
  /** For the line after these. */
  hint: Position['hint'];
}

/** The segment's lines after a position. Where byte offsets have changed, it counts lines from the start. */
async function* linesAfter(dataDir: string, segment: Segment, { lines, hint }: Position): AsyncGenerator<Lines> {
  const file = await SegmentFile.open(dataDir, segment);
  if (!file) throw new Error('its file is missing');
  try {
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
  } finally {
    await file.close();
  }
}

/**
 * Covers at least what is stored when it starts, and saves no position. A segment that can't be read holds up only its
 * own site's day: the first such failure is thrown after the last batch.
 */
export async function* readBatches(store: Store, positions: Positions, database: Database): AsyncGenerator<Batch> {
  const reached = new Map<string, Position>();
  const failures = new Map<string, Error>();
  const body = new Rows();
  let batch = new Batch(database, store.id, body);

  // A segment is read as it is at its turn. If a later one of its day is waiting too, it had stopped growing by now.
  for (const { id } of positions.waiting()) {
    const segment = store.segments.get(id);
    if (!segment || failures.has(placeKey(segment))) continue;
    const place = placeKey(segment);
    const last = reached.get(place) ?? positions.of(segment);
    let position = last?.segment === id ? last : { segment: id, lines: 0, counters: last?.counters ?? [] };
    try {
      for await (const { bytes, hint } of linesAfter(store.dataDir, segment, position)) {
        position = batch.add(segment, position, bytes, hint);
        reached.set(place, position);
        if (!batch.full) continue;
        yield batch.close();
        batch = new Batch(database, store.id, body);
      }
      if (position.lines < segment.lines) throw new Error('it has lost lines');
    } catch (error) {
      if (!store.segments.has(id)) continue;
      const remedy = 'restore it from a backup or remove it, and restart the collector';
      failures.set(place, new Error(`segment ${id} in ${place} can't be read (${messageOf(error)}): ${remedy}`));
    }
  }
  if (batch.rows > 0) yield batch.close();
  const [failure] = failures.values();
  if (failure) throw failure;
}
