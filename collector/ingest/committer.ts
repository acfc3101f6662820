// Commits a parsed portion together with its cursors, and logs what its sender should know.
import type { Log } from '../../shared/log.ts';
import type { Config } from '../config/schema.ts';
import type { Sites } from '../config/sites.ts';
import type { Note } from '../store/catalog.ts';
import { futureSenderNotes } from '../store/future-days.ts';
import { labelledNotes } from '../store/labelled.ts';
import type { Store } from '../store/store.ts';
import { type Arrival, arrivalOf } from './arrival.ts';
import { type Cursor, type Cursors, nameOf, type Sender } from './cursors.ts';
import { countMisdated, noticesOn } from './misdated.ts';
import { Notices } from './notices.ts';
import type { Portion } from './portion.ts';
import type { Refill } from './refill/refill.ts';

/** One move of a cursor. It is committed only if the cursor still is the one that it was made from. */
export interface Move {
  key: string;
  from: Cursor | undefined;
  to: Cursor | null;
}

export class Committer {
  private readonly notices: Notices;

  constructor(
    private readonly store: Store,
    log: Log,
    private readonly settings: () => { config: Config; sites: Sites },
    private readonly cursors: Cursors,
    private readonly refill: Refill,
  ) {
    this.notices = new Notices(log);
  }

  /** `Cursors.latest` has the moves as soon as this is called. If one is outdated, it stores and gives nothing. */
  async commit(
    who: Sender,
    portion: Portion,
    moves: Move[],
    moreNotes = (): Note[] => [],
  ): Promise<Arrival | undefined> {
    if (moves.some(({ key, from }) => this.cursors.latest(key) !== from)) {
      portion.release();
      return undefined;
    }
    const isRewound = moves.at(-1)?.from?.refill !== undefined;
    const undo = this.refill.leaveOutKnown(portion, isRewound);
    const misdated = countMisdated(this.settings(), who.site, portion.runs, Date.now());
    Object.assign(portion.counts, misdated);
    const arrival = arrivalOf(portion.runs, moves.at(-1)?.from, moves.at(-1)?.to, Date.now());
    try {
      const notes = [...moves.map(({ key, to }) => this.cursors.note(key, to)), ...moreNotes()];
      if (isRewound) notes.push(...this.refill.regain(portion.runs));
      if (portion.hasLabels) notes.push(...labelledNotes(this.store));
      if (misdated.future) notes.push(...futureSenderNotes(this.store, who.site, nameOf(who)));
      // Only a file's stream has a mark. A client of the JSON route waits for each reply before it sends more.
      const { mark, more } = moves.at(-1)?.to ?? {};
      await this.store.commit({ runs: portion.runs, notes, mayWait: mark !== undefined && !more });
    } catch (error) {
      undo?.();
      throw error;
    } finally {
      portion.release();
    }
    this.notices.tell(who, portion.notices);
    const { futureNotice } = noticesOn(this.settings(), who.site, misdated, Date.now());
    if (futureNotice) this.notices.tell(who, [`records of ${nameOf(who)} are ${futureNotice}`]);
    return arrival;
  }
}
