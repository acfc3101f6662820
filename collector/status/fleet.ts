// Every sender that the collector has heard from. They are notes of the store, so silence shows after a restart too.
import type { Report } from '../../shared/messages.ts';
import type { Arrival } from '../ingest/arrival.ts';
import type { Sender } from '../ingest/cursors.ts';
import { addCounts, type Counts } from '../ingest/portion.ts';
import type { SourceStatus } from '../sources/sources.ts';
import type { Catalog, Note } from '../store/catalog.ts';
import type { Store } from '../store/store.ts';
import { type Contact, isExpired, isOverdue, silentAfterMs } from './contact.ts';
import { Habit, type SavedHabit } from './habit.ts';
import { Rate } from './rate.ts';
import { noFileDueAt } from './route-problems.ts';
import { clonesOf, type Run, withReport } from './runs.ts';

/** When the last line arrived, the last too old record, and the last future one. */
interface ArrivalTimes {
  lastLine?: number;
  tooOldAt?: number;
  futureAt?: number;
}

/** What is kept of a sender. */
interface Saved extends Sender, Counts, ArrivalTimes, Omit<Contact, 'files'> {
  /** A note from an older collector may lack these. */
  runs?: Omit<Run, 'files'>[];
  habit?: SavedHabit;
}

/** One name on one route. If agents share the name, its counts are of them all, and its contact is the latest. */
export interface Member extends Sender, Counts, ArrivalTimes, Contact {
  runs: Run[];
  rate: Rate;
  habit: Habit;
}

const TABLE = 'senders';
/** Twice the servers that one collector is meant for. Past it, the one that has been silent longest goes. */
const MAX_MEMBERS = 20_000;
/** Of all agents' file reports together. Past it, an agent shows only its most troubled file. */
const MAX_FILES_BYTES = 8 * 1024 * 1024;
/** After a crash, counts lack at most this much of their past. */
const SAVE_INTERVAL_MS = 10_000;
/** A pull source that has no lines is saved this often. It counts as unwatched if it was not seen to work for as long. */
const POLLED_MS = 60_000;

const keyOf = ({ site, source, agent }: Sender): string => JSON.stringify([site, source, agent]);

/** A member shares its list of files with its latest run, so that list counts once. */
function filesBytesOf(member: Member): number {
  const lists = new Set([member, ...member.runs].map(({ files }) => files));
  return [...lists].flat().reduce((sum, { file, error = '' }) => sum + 100 + file.length + error.length, 0);
}

function savedOf({ files, rate, runs, habit, ...saved }: Member): Saved {
  return { ...saved, habit: habit.saved, runs: runs.map(({ files, ...run }) => run) };
}

/** The senders that a store remembers. A process that does not hold the store's lock passes its catalog. */
export function savedSenders(store: Store | Catalog): Saved[] {
  return [...store.notes(TABLE).values()] as Saved[];
}

export class Fleet {
  /** The one heard from longest ago comes first. */
  private readonly byKey = new Map<string, Member>();
  private readonly unsaved = new Set<string>();
  private saveDue = 0;
  private filesBytes = 0;

  constructor(
    private readonly store: Store,
    private readonly now: () => number = Date.now,
  ) {
    for (const member of savedSenders(store).sort((a, b) => a.lastContact - b.lastContact)) {
      const runs = (member.runs ?? []).map((run) => ({ ...run, files: [] }));
      this.byKey.set(keyOf(member), { ...member, runs, files: [], rate: new Rate(), habit: new Habit(member.habit) });
    }
  }

  get members(): Member[] {
    return [...this.byKey.values()];
  }

  counted(sender: Sender, counts: Counts, kind: Arrival['kind']): void {
    const now = this.now();
    const isNew = kind === 'repeat' && !this.byKey.has(keyOf(sender));
    const member = this.touch(sender);
    // -resend makes no reports, so none is due from an agent that is known by nothing else.
    if (isNew && sender.agent !== undefined) member.done = true;
    addCounts(member, counts);
    member.reason = counts.reason ?? member.reason;
    if (counts.tooOld) member.tooOldAt = now;
    if (counts.future) member.futureAt = now;
    const lines = counts.stored + counts.rejected + counts.filtered;
    member.rate.add(lines, now);
    if (lines === 0 || kind === 'repeat') return;
    member.lastLine = now;
    const isPulled = member.agent === undefined;
    if (isPulled) member.lastContact = now;
    // Without reports, a quiet log can't be told from a sender that has stopped.
    if (!isPulled && !member.report) return;
    member.habit.watch(now, isPulled ? POLLED_MS : silentAfterMs(member));
    member.habit.arrived(now, kind === 'live');
  }

  heard(sender: Sender, address: string, caughtUp: boolean): Member {
    const member = this.touch(sender);
    member.address = address;
    member.lastContact = this.now();
    // The time between two -once runs is no lag.
    if (caughtUp || member.done) member.caughtUp = member.lastContact;
    member.done = undefined;
    return member;
  }

  /** Gives how many other live agents have the sender's name. */
  reported(report: Report, address: string): number {
    const { run, version, intervalMs, fileCount, unreadBytes, heldBytes, lostBytes, files, done, failure } = report;
    const before = this.byKey.get(keyOf(report))?.runs.find(({ id }) => id === run?.id);
    // A report that was still on its way when a -once run ended may arrive after the last one.
    if (before?.done || before?.report?.failure) return 0;
    const member = this.heard(report, address, unreadBytes === 0);
    const { lastContact, habit } = member;
    if (!member.report || done || failure) this.saveDue = 0;
    member.noFileDueAt = noFileDueAt(before ?? member, report, lastContact);
    member.done = done;
    const unmatched = report.unmatched?.count ? report.unmatched : undefined;
    member.report = { version, intervalMs, fileCount, unreadBytes, heldBytes, lostBytes, unmatched, failure };
    if (fileCount > 0 && !done) habit.watch(lastContact, silentAfterMs(member));
    else habit.pause();
    this.filesBytes -= filesBytesOf(member);
    member.files = this.filesBytes < MAX_FILES_BYTES ? files : files.slice(0, 1);
    const contact = { address, lastContact, done, noFileDueAt: member.noFileDueAt };
    // An older agent names no run, and could be any of them.
    member.runs = run ? withReport(member.runs, run, { ...contact, report: member.report, files: member.files }) : [];
    this.filesBytes += filesBytesOf(member);
    const others = clonesOf(member.runs).filter((clone) => clone.id !== run?.id);
    return others.filter((clone) => !clone.done && !isOverdue(clone, lastContact)).length;
  }

  /** Call it every few seconds. It does for pull sources what reports do for agents. */
  polled(pulls: SourceStatus[]): void {
    const now = this.now();
    for (const pull of pulls) {
      const member = this.byKey.get(keyOf(pull));
      if (!member) continue;
      if (pull.error !== undefined || pull.lastContact === undefined) {
        member.habit.pause();
        continue;
      }
      member.habit.watch(now, POLLED_MS);
      if (now - member.lastContact >= POLLED_MS) this.touch(member).lastContact = now;
    }
  }

  /** Gives how many members went. */
  forget(matches: (member: Member) => boolean): number {
    const keys = this.members.filter(matches).map(keyOf);
    for (const key of keys) this.remove(key);
    this.saveDue = 0;
    return keys.length;
  }

  /** Call it at least once a second. */
  async tend(): Promise<void> {
    if (this.now() < this.saveDue) return;
    this.forget((member) => isExpired(member, this.now()));
    await this.save();
  }

  async save(): Promise<void> {
    this.saveDue = this.now() + SAVE_INTERVAL_MS;
    const keys = [...this.unsaved];
    this.unsaved.clear();
    const notes = keys.map((key): Note => {
      const member = this.byKey.get(key);
      return [TABLE, key, member ? savedOf(member) : null];
    });
    await this.store.commit({ notes }).catch((error: unknown) => {
      for (const key of keys) this.markUnsaved(key);
      throw error;
    });
  }

  private touch({ site, source, agent }: Sender): Member {
    const key = keyOf({ site, source, agent });
    let member = this.byKey.get(key);
    if (!member) {
      const times = { lastContact: this.now(), caughtUp: this.now() };
      const counts = { stored: 0, rejected: 0, filtered: 0 };
      member = { site, source, agent, ...times, ...counts, runs: [], files: [], rate: new Rate(), habit: new Habit() };
      this.saveDue = 0;
    }
    this.byKey.delete(key);
    this.byKey.set(key, member);
    this.unsaved.add(key);
    if (this.byKey.size > MAX_MEMBERS) this.remove(this.byKey.keys().next().value as string);
    return member;
  }

  private remove(key: string): void {
    const member = this.byKey.get(key);
    if (member) this.filesBytes -= filesBytesOf(member);
    this.byKey.delete(key);
    this.markUnsaved(key);
  }

  /** A member that came and went between two saves needs no note. */
  private markUnsaved(key: string): void {
    if (this.byKey.has(key) || this.store.latestNote(TABLE, key) !== undefined) this.unsaved.add(key);
    else this.unsaved.delete(key);
  }
}
