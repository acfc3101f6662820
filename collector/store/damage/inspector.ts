// Notices what other programs do to the files of a running store: days that are deleted or put back, and segments that
// are changed, removed or restored. It compares names, sizes and times, and reads a file only when those have changed.
// So bytes that the disk itself has spoilt stay unnoticed until a reader meets them. Until then, counts, top values and
// the overview may come from the journal and the index, and describe the records as they were stored.
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Log } from '../../../shared/log.ts';
import { orUndefined } from '../../../shared/or-undefined.ts';
import { readPacer } from '../read-pacer.ts';
import { pathOf, type Segment } from '../segment.ts';
import type { Store } from '../store.ts';
import {
  type Address,
  emptySurvey,
  type Found,
  isDeleted,
  placesIn,
  type Survey,
  stampOf,
  surveyPlace,
} from '../survey.ts';
import { examine, hasItsSize } from './examine.ts';
import { problemOf } from './fault.ts';

interface Seen {
  address: Address;
  segment?: Segment;
  stamp: string;
  /** A `changed` file is `due` once it has stayed the same for a round, so that a copy in progress is left to finish. */
  is: 'known' | 'changed' | 'due';
}

/** A large store is listed in steps of this length, with pauses that keep the work to a fiftieth of the time. */
const STEP_MS = 10;
const PAUSE_MS = 50 * STEP_MS;
/** A round begins no further file after this time, so that the next round is not held up. */
const READING_MS = 1000;
const REQUEST = /^examine-(\d+|journal)$/;

/** Has the collector examine a segment or write its journal again, now or at its next start. It may lack the right to. */
export function askToExamine(dataDir: string, what: number | 'journal'): void {
  orUndefined(() => writeFileSync(join(dataDir, `examine-${what}`), '', { mode: 0o600 }));
}

export class Inspector {
  private seen = new Map<number, Seen>();
  private isFirstRound = true;

  constructor(
    private readonly store: Store,
    private readonly log: Log,
  ) {}

  /** One round. Call it about once a second. */
  async look(signal: AbortSignal): Promise<void> {
    const { store } = this;
    await store.tend();
    if (!store.location.holds) return;
    const before = new Map(store.segments);
    const { found } = await this.survey(signal);
    const deleted = [...before.values()].filter(
      (segment) => !found.has(segment.id) && isDeleted(store.dataDir, segment),
    );
    if (deleted.length > 0) await store.forgetDeleted(deleted);

    const seen = new Map<number, Seen>();
    for (const [id, address] of new Map<number, Address>([...found, ...store.segments])) {
      const segment = store.segments.get(id);
      // The listing is outdated for a segment that the store has changed meanwhile.
      const state = segment === before.get(id) ? this.compare(segment, found.get(id) ?? address) : this.seen.get(id);
      if (state) seen.set(id, state);
    }
    [this.seen, this.isFirstRound] = [seen, false];
    await this.takeRequests();

    const [pause, end] = [readPacer(store, signal), performance.now() + READING_MS];
    const due = [...seen.values()].filter(({ is }) => is === 'due');
    for (const state of due.sort((a, b) => Number(!a.segment?.damage) - Number(!b.segment?.damage))) {
      if (performance.now() < end) await this.examine(state, pause);
    }
  }

  private compare(segment: Segment | undefined, files: Found): Seen {
    const [last, stamp] = [this.seen.get(files.id), stampOf(files)];
    const { area, site, day, id } = files;
    const state = { address: { area, site, day, id }, segment, stamp };
    if (last && last.segment === segment) {
      return { ...state, is: last.stamp !== stamp ? 'changed' : last.is === 'known' ? 'known' : 'due' };
    }
    if (segment?.damage) return { ...state, is: 'due' };
    const wasChangedInStop = this.isFirstRound && ((files.sealed ?? files.plain)?.mtimeMs ?? 0) > this.store.stoppedAt;
    return { ...state, is: segment && hasItsSize(segment, files, true) && !wasChangedInStop ? 'known' : 'changed' };
  }

  private async takeRequests(): Promise<void> {
    const { store } = this;
    for (const name of readdirSync(store.dataDir)) {
      const what = REQUEST.exec(name)?.[1];
      if (!what) continue;
      const state = this.seen.get(Number(what));
      if (state) state.is = 'due';
      if (what === 'journal') await store.tend(true);
      rmSync(join(store.dataDir, name), { force: true });
    }
  }

  private async examine(state: Seen, step: () => Promise<void>): Promise<void> {
    const { store, log } = this;
    const known = store.segments.get(state.address.id);
    const examined = await examine(store.dataDir, state.address, { known, mayGrow: true, step });
    const { segment } = examined;
    state.is = 'known';
    // An open segment may have grown meanwhile. Once it is closed, the next round counts what it has lost.
    if (known?.state === 'open' && segment.damage) return store.reportFault(known, segment.damage);
    if (JSON.stringify(segment) === JSON.stringify(known) && !examined.twin?.damage) return;
    if (known && store.isRemoved(known)) return;
    if (!(await store.revise(known, examined, state.stamp))) return;
    state.segment = store.segments.get(segment.id);
    const file = pathOf(store.dataDir, segment);
    if (segment.damage) log.error(problemOf(file, segment.damage).text);
    else
      log.info(
        { file },
        known?.damage ? 'the segment is whole again' : 'the segment is taken as another program left it',
      );
  }

  private async survey(signal: AbortSignal): Promise<Survey> {
    const { dataDir, segments } = this.store;
    const survey = emptySurvey();
    let stepEnd = performance.now() + STEP_MS;
    for (const place of placesIn(dataDir)) {
      surveyPlace(dataDir, place, segments, survey);
      if (performance.now() < stepEnd) continue;
      await sleep(PAUSE_MS, undefined, { signal });
      stepEnd = performance.now() + STEP_MS;
    }
    return survey;
  }
}
