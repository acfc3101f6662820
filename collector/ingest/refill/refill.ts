// While cursors are behind what the segments have, senders bring lines a second time. This leaves those out, and counts
// the lines that a short segment had lost. rewind.ts makes the plan.
import { messageOf } from '../../../shared/errors.ts';
import type { Log } from '../../../shared/log.ts';
import type { Note } from '../../store/catalog.ts';
import type { Run } from '../../store/plan.ts';
import { countLines, type Place, type Segment } from '../../store/segment.ts';
import { withSegment } from '../../store/segment-file.ts';
import type { Store } from '../../store/store.ts';
import type { Portion } from '../portion.ts';
import { forEachLine, KnownLines } from './known-lines.ts';

/** Lines of a segment that may be sent again, by their numbers. */
export interface Stretch {
  id: number;
  from: number;
  to: number;
}

export interface Plan {
  /** These come again before their stream is back where it was. */
  rewound: Stretch[];
  /** The journal never knew of these, so they come after that. */
  unannounced: Stretch[];
  /** When they are forgotten, if not all of them have come by then. */
  until: number;
}

export const PLAN = ['refill', 'plan'] as const;
/** For each short segment, how many of its lines have been stored again. */
export const REGAINED = 'regained';

/** A reject that comes again has another day. */
const groupOf = ({ area, site, day }: Place): string => (area === 'sites' ? `${site} ${day}` : site);

export const linesIn = (stretches: Stretch[]): number => stretches.reduce((sum, { from, to }) => sum + to - from, 0);

/** The lines of a damaged segment that the store has nowhere. */
export function lostLinesOf(store: Store, { id, damage }: Segment): number {
  return Math.max(0, (damage?.lostLines ?? 0) - Number(store.notes(REGAINED).get(String(id)) ?? 0));
}

export class Refill {
  /** Wait for it before a cursor moves. */
  readonly ready: Promise<void>;
  private known?: Record<'rewound' | 'unannounced', KnownLines>;
  private readonly groups = new Set<string>();

  constructor(
    private readonly store: Store,
    private readonly log: Log,
  ) {
    this.ready = this.load().catch((error: unknown) =>
      log.error(`lines that come again may be stored twice: ${messageOf(error)}`),
    );
  }

  /** Takes the lines that the store has out of the portion. Gives the function to call if its commit fails. */
  leaveOutKnown(portion: Portion, isRewound: boolean): (() => void) | undefined {
    const { groups } = this;
    const known = this.known?.[isRewound ? 'rewound' : 'unannounced'];
    if (!known?.left) return undefined;
    const taken: number[] = [];
    portion.edit((run) => {
      if (!groups.has(groupOf(run))) return run;
      const kept: Buffer[] = [];
      forEachLine(run.area, run.bytes, (line, hash) => {
        if (hash !== undefined && known.take(hash)) taken.push(hash);
        else kept.push(line);
      });
      return { ...run, bytes: Buffer.concat(kept), lines: kept.length };
    });
    return () => {
      for (const hash of taken) known.giveBack(hash);
    };
  }

  /** The notes that count these runs as lost lines that are back. Commit them before the next `await`. */
  regain(runs: Run[]): Note[] {
    const { store } = this;
    const unassigned = new Map<string, number>();
    for (const run of runs) unassigned.set(groupOf(run), (unassigned.get(groupOf(run)) ?? 0) + run.lines);
    return [...store.notes(REGAINED).keys()].flatMap((key): Note[] => {
      const segment = store.segments.get(Number(key));
      if (!segment) return [];
      const [before, lines] = [Number(store.latestNote(REGAINED, key) ?? 0), unassigned.get(groupOf(segment)) ?? 0];
      const share = Math.min(lines, (segment.damage?.lostLines ?? 0) - before);
      if (share <= 0) return [];
      unassigned.set(groupOf(segment), lines - share);
      return [[REGAINED, key, before + share]];
    });
  }

  /** Repairs the segments whose lines are all back, and forgets the plan once it is done. */
  async tend(now: number): Promise<void> {
    const { store, plan } = this;
    for (const key of [...store.notes(REGAINED).keys()]) {
      const segment = store.segments.get(Number(key));
      if (segment?.damage && (lostLinesOf(store, segment) > 0 || !(await store.repair(segment)))) continue;
      if (segment?.damage)
        this.log.info(`all ${segment.damage.lostLines} lines that segment ${key} had lost are stored again`);
      await store.commit({ notes: [[REGAINED, key, null]] });
    }
    const isAwaited = this.known && this.known.rewound.left + this.known.unannounced.left > 0;
    if (!plan || (isAwaited && now < plan.until)) return;
    // If the commit that took the last lines fails, so does this one.
    await store.commit({ notes: [[...PLAN, null]] });
    this.known = undefined;
  }

  private get plan(): Plan | undefined {
    return this.store.notes(PLAN[0]).get(PLAN[1]) as Plan | undefined;
  }

  /** A restart forgets which lines were taken. They stay known, and only an equal line could be mistaken for them. */
  private async load(): Promise<void> {
    const { plan } = this;
    if (plan) this.known = { rewound: await this.read(plan.rewound), unannounced: await this.read(plan.unannounced) };
  }

  private async read(stretches: Stretch[]): Promise<KnownLines> {
    const { store } = this;
    const hashes = new Float64Array(linesIn(stretches));
    let count = 0;
    for (const { id, from, to } of stretches) {
      const segment = store.segments.get(id);
      if (!segment) continue;
      this.groups.add(groupOf(segment));
      await withSegment(store.dataDir, segment, async (file) => {
        let line = 0;
        for await (const { bytes } of file.chunks()) {
          const lines = countLines(bytes);
          if (line + lines <= from) line += lines;
          else
            forEachLine(segment.area, bytes, (_, hash) => {
              if (line >= from && line < to && hash !== undefined) hashes[count++] = hash;
              line++;
            });
        }
      });
    }
    return new KnownLines(hashes.subarray(0, count));
  }
}
