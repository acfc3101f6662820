// `--follow` and `after`: reads the selected records that were committed after a position, segment by segment.
import { ConfigError } from '../../../shared/errors.ts';
import type { Segment } from '../../store/segment.ts';
import type { SortKey } from './page.ts';
import type { Snapshot } from './snapshot.ts';

/** Segments up to `lastId` are fully read, except those in `lines`, which maps an id to its next unread line. */
export interface Position {
  lastId: number;
  lines: Map<number, number>;
}

export interface NewRecords {
  records: string[];
  keys: SortKey[];
  position: Position;
  /** Whether more records are waiting already. */
  behind: boolean;
}

const MAX_CHARACTERS = 8 * 1024 * 1024;

export function formatPosition({ lastId, lines }: Position): string {
  return [lastId, ...[...lines].map((entry) => entry.join('-'))].join('_');
}

export function parsePosition(text: string): Position {
  if (!/^\d{1,15}(_\d{1,15}-\d{1,15})*$/.test(text))
    throw new ConfigError('after must be the "position" of an earlier reply');
  const [lastId, ...entries] = text.split('_');
  return {
    lastId: Number(lastId),
    lines: new Map(entries.map((entry) => entry.split('-').map(Number) as [number, number])),
  };
}

/** Returns the position after the last record of these segments. */
export function endPosition(segments: Segment[], lastId = 0): Position {
  return {
    lastId: segments.reduce((most, { id }) => Math.max(most, id), lastId),
    lines: new Map(segments.filter(({ state }) => state === 'open').map(({ id, lines }) => [id, lines])),
  };
}

export async function recordsAfter(snapshot: Snapshot, after: Position, limit: number): Promise<NewRecords> {
  const result: NewRecords = {
    records: [],
    keys: [],
    position: endPosition(snapshot.segments, after.lastId),
    behind: false,
  };
  let [characters, searched] = [0, 0];
  const isFull = (): boolean => result.records.length >= limit || characters >= MAX_CHARACTERS;

  for (const segment of snapshot.segments.toSorted((a, b) => a.id - b.id)) {
    const first = after.lines.get(segment.id) ?? (segment.id > after.lastId ? 0 : segment.lines);
    if (first >= segment.lines) continue;
    // Once the reply is cut short, the remaining segments are only noted in the position.
    let unreadLine = result.behind ? first : undefined;
    if (unreadLine === undefined) {
      const unread = await snapshot.scan(
        (await snapshot.chunksInRange(segment)).filter(({ chunk }) => chunk.line + chunk.lines > first),
        (lines) => (time, line) => {
          if (line < first) return;
          if (isFull()) {
            unreadLine ??= line;
            return;
          }
          const json = lines.json();
          result.records.push(json);
          result.keys.push([time, segment.id, line]);
          characters += json.length;
        },
        () => isFull() || (searched++ > 0 && snapshot.budget.isSpent()),
      );
      if (unread) unreadLine ??= Math.max(first, unread.chunk.line);
    }
    if (unreadLine === undefined) continue;
    result.position.lines.set(segment.id, unreadLine);
    result.behind = true;
  }
  return result;
}
