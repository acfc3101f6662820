// What a start does about a store that was copied while lines arrived. Where segments lack their ends, the cursors go
// back to before those ends, so that the senders bring the lines again. Records that are there already are remembered.
import { ListMap } from '../../../shared/list-map.ts';
import { startAt } from '../../../shared/tail/read/position.ts';
import { rereadNotes } from '../../sources/pull/memos.ts';
import type { Catalog, Note } from '../../store/catalog.ts';
import { stateBefore } from '../../store/earlier-journals.ts';
import type { Mismatch, StoreOptions } from '../../store/options.ts';
import { readableLines } from '../../store/segment.ts';
import { CURSORS, type Cursor, senderOf, streamOf } from '../cursors.ts';
import { linesIn, PLAN, type Plan, REGAINED, type Stretch } from './refill.ts';

/** Each takes 9 bytes of memory until the senders have caught up. */
const MAX_KNOWN_LINES = 8_000_000;
/** An agent that is away for longer is unlikely to have its files still. */
const KEEP_MS = 7 * 86_400_000;

/** One for each segment that has any such lines. */
function merged(stretches: Stretch[]): Stretch[] {
  const byId = new Map<number, Stretch>();
  for (const { id, from, to } of stretches.filter(({ from, to }) => from < to)) {
    const other = byId.get(id) ?? { from, to };
    byId.set(id, { id, from: Math.min(from, other.from), to: Math.max(to, other.to) });
  }
  return [...byId.values()];
}

/** Undefined for a cursor that has not moved since it was `then`. */
function movedBack(cursor: Cursor, then: Cursor | undefined): Cursor | undefined {
  const { mark, start = 0, state, updated } = cursor;
  if (!mark || (then?.offset === cursor.offset && JSON.stringify(then.state) === JSON.stringify(state)))
    return undefined;
  const { open: _, ...learnt } = state;
  const earlier = then?.mark ? then : { ...cursor, ...startAt(start, mark.head), state: start > 0 ? learnt : {} };
  const refill = cursor.refill ?? { until: cursor.offset, closes: state.open === undefined };
  // An open event must wait for its next line, however long the sender takes to come back.
  const more = earlier.offset < cursor.offset || undefined;
  return { ...earlier, mark: earlier.mark && { ...earlier.mark, hint: mark.hint }, more, refill, updated };
}

function cursorNotes(catalog: Catalog, earlier: Catalog, sites: Set<string>): Note[] {
  const notes: Note[] = [];
  const pulled = new ListMap<string, string>();
  for (const [key, cursor] of catalog.notes(CURSORS) as ReadonlyMap<string, Cursor>) {
    const { site, source, agent } = senderOf(key);
    const moved = sites.has(site) && movedBack(cursor, earlier.notes(CURSORS).get(key) as Cursor | undefined);
    if (moved) notes.push([CURSORS, key, moved]);
    if (moved && agent === undefined) pulled.add(JSON.stringify([site, source]), streamOf(key));
  }
  for (const [key, streams] of pulled) notes.push(...rereadNotes(catalog, JSON.parse(key), new Set(streams)));
  return notes;
}

/** The store's `onMismatch`. Its notes go into the journal together with the damage, so a crash can't part them. */
export function planRefill(catalog: Catalog, mismatches: Mismatch[], { dataDir, log }: StoreOptions): Note[] {
  const short = mismatches.flatMap(({ known, segment }) => (segment.lines === known?.lines ? segment : []));
  const earlier =
    short.length > 0
      ? stateBefore(dataDir, catalog, new Map(short.map(({ id, diskBytes }) => [id, diskBytes])))
      : undefined;
  const sites = new Set(earlier ? short.map(({ site }) => site) : []);
  const cursors = earlier ? cursorNotes(catalog, earlier, sites) : [];

  const pending = catalog.notes(PLAN[0]).get(PLAN[1]) as Plan | undefined;
  const announced = new Map(mismatches.map(({ known, segment }) => [segment.id, known?.lines ?? 0]));
  const ofRewoundSites = [...catalog.segments.values()].filter(({ site }) => cursors.length > 0 && sites.has(site));
  const plan: Plan = {
    rewound: merged([
      ...ofRewoundSites.map((segment) => ({
        id: segment.id,
        from: earlier?.segments.get(segment.id)?.lines ?? 0,
        to: Math.min(readableLines(segment), announced.get(segment.id) ?? segment.lines),
      })),
      ...(pending?.rewound ?? []),
      ...(cursors.length > 0 ? (pending?.unannounced ?? []) : []),
    ]),
    unannounced: merged([
      ...mismatches.map(({ known, segment }) => ({
        id: segment.id,
        from: known?.lines ?? 0,
        to: readableLines(segment),
      })),
      ...(pending?.unannounced ?? []),
    ]),
    until: Date.now() + KEEP_MS,
  };
  const fits = linesIn([...plan.rewound, ...plan.unannounced]) <= MAX_KNOWN_LINES;

  const lost = short.reduce((sum, { damage }) => sum + (damage?.lostLines ?? 0), 0);
  if (lost > 0) {
    const outcome =
      !earlier || !fits
        ? 'They are too far back to ask for again, and count as lost'
        : cursors.length === 0
          ? "Senders of NginxPulse's JSON can't be asked for them again, so they count as lost"
          : 'Agents and sources are asked for them again. What their files no longer have counts as lost';
    log.warn(
      `the journal is ahead of the segments by ${lost} lines, as in a copy that was taken while lines arrived. ${outcome}`,
    );
  }
  if (!fits) return [];
  const regained = cursors.length > 0 ? short.map(({ id }): Note => [REGAINED, String(id), 0]) : [];
  return [...cursors, ...regained, [...PLAN, plan]];
}
