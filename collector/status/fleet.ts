// Every sender that the collector has heard from. They are notes of the store, so silence shows after a restart too.
import type { Report } from '../../shared/messages.ts';
import type { Sender } from '../ingest/cursors.ts';
import { addCounts, type Counts } from '../ingest/portion.ts';
import type { Catalog, Note } from '../store/catalog.ts';
import type { Store } from '../store/store.ts';
import { type Contact, isExpired, isSilent } from './contact.ts';
import { Rate } from './rate.ts';
import { clonesOf, type Run, withReport } from './runs.ts';

/** When the last too old record arrived, and the last future one. */
interface MisdatedAt {
  tooOldAt?: number;
  futureAt?: number;
}

/** What is kept of a sender. */
interface Saved extends Sender, Counts, MisdatedAt, Omit<Contact, 'files'> {
  /** A note from an older collector has none. */
  runs?: Omit<Run, 'files'>[];
}

/** One name on one route. If agents share the name, its counts are of them all, and its contact is the latest. */
export interface Member extends Sender, Counts, MisdatedAt, Contact {
  runs: Run[];
  rate: Rate;
}

const TABLE = 'senders';
/** Twice the servers that one collector is meant for. Past it, the one that has been silent longest goes. */
const MAX_MEMBERS = 20_000;
/** Of all agents' file reports together. Past it, an agent shows only its most troubled file. */
const MAX_FILES_BYTES = 8 * 1024 * 1024;
/** After a crash, counts lack at most this much of their past. */
const SAVE_INTERVAL_MS = 10_000;

const keyOf = ({ site, source, agent }: Sender): string => JSON.stringify([site, source, agent]);

/** A member shares its list of files with its latest run, so that list counts once. */
function filesBytesOf(member: Member): number {
  const lists = new Set([member, ...member.runs].map(({ files }) => files));
  return [...lists].flat().reduce((sum, { file, error = '' }) => sum + 100 + file.length + error.length, 0);
}

function savedOf({ files, rate, runs, ...saved }: Member): Saved {
  return { ...saved, runs: runs.map(({ files, ...run }) => run) };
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
      this.byKey.set(keyOf(member), { ...member, runs, files: [], rate: new Rate() });
    }
  }

  get members(): Member[] {
    return [...this.byKey.values()];
  }

  counted(sender: Sender, counts: Counts): void {
    const member = this.touch(sender);
    addCounts(member, counts);
    member.reason = counts.reason ?? member.reason;
    if (counts.tooOld) member.tooOldAt = this.now();
    if (counts.future) member.futureAt = this.now();
    member.rate.add(counts.stored + counts.rejected + counts.filtered, this.now());
  }

  heard(sender: Sender, address: string, caughtUp: boolean): Member {
    const member = this.touch(sender);
    member.address = address;
    member.lastContact = this.now();
    if (caughtUp) member.caughtUp = member.lastContact;
    return member;
  }

  /** Gives how many other live agents have the sender's name. */
  reported(report: Report, address: string): number {
    const { run, version, intervalMs, fileCount, unreadBytes, heldBytes, lostBytes, files } = report;
    const member = this.heard(report, address, unreadBytes === 0);
    if (!member.report) this.saveDue = 0;
    member.report = { version, intervalMs, fileCount, unreadBytes, heldBytes, lostBytes };
    this.filesBytes -= filesBytesOf(member);
    member.files = this.filesBytes < MAX_FILES_BYTES ? files : files.slice(0, 1);
    const { lastContact } = member;
    const contact = { address, lastContact, report: member.report, files: member.files };
    // An older agent names no run, and could be any of them.
    member.runs = run ? withReport(member.runs, run, contact) : [];
    this.filesBytes += filesBytesOf(member);
    return clonesOf(member.runs).filter((clone) => clone.id !== run?.id && !isSilent(clone, lastContact)).length;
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
      member = { site, source, agent, ...times, ...counts, runs: [], files: [], rate: new Rate() };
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
