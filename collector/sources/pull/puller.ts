// Drives one remote source: lists it, and reads its files one at a time.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../../shared/errors.ts';
import { ROTATION_GAP_MS } from '../../../shared/tail/unmatched-paths.ts';
import type { RemoteConfig } from '../../config/sources.ts';
import { StoreFailure } from '../../store/store-failure.ts';
import { hostKeysIn } from '../kinds/host-keys.ts';
import { remoteOf } from '../kinds/kinds.ts';
import { Archived, archivedNotice, FileProblem, type Listing, Missing, problemsOfListing } from '../remote.ts';
import { firstOf, type Source, type SourceState, type Surroundings } from '../source.ts';
import { aboutUnmatched } from '../unmatched.ts';
import { Damaged } from '../unpack.ts';
import { Agenda, type Job } from './agenda.ts';
import type { Access } from './content.ts';
import { Inventory } from './inventory.ts';
import { Reader } from './reader.ts';

/** How one pass over the files went. */
interface Pass {
  /** When the next listing is wanted. */
  due: number;
  storedBytes: number;
  storingMs: number;
  /** Those that may not come again, such as a cut connection. */
  failures: number;
  /** It gave way to the next listing. */
  paused?: boolean;
}

/** After this many the server counts as down, and its other files wait for the next pass. */
const MAX_FAILURES = 3;
const RETRY_MS = 250;

export class Puller implements Source {
  private inventory?: Inventory;
  private lastContact?: number;
  private starting = true;
  private draining = false;
  /** Of the source as a whole. */
  private problems: string[] = [];
  private note?: string;
  /** How many of its paths had no file in the last listing, and from when that is reported. */
  private lacking?: { count: number; dueAt: number };
  private said?: string;
  /** The notices that have been logged, and still hold. */
  private readonly noticed = new Set<'listing' | 'archived'>();

  constructor(
    private readonly config: RemoteConfig,
    private readonly around: Surroundings,
  ) {}

  run(signal: AbortSignal): Promise<void> {
    return this.passes(signal, ({ due, paused, failures, storedBytes }) => {
      this.sayError();
      if (paused) return 0;
      return Math.min(due - Date.now(), failures > 0 && storedBytes > 0 ? RETRY_MS : Infinity);
    });
  }

  drain(signal: AbortSignal): Promise<void> {
    this.draining = true;
    let fruitless = 0;
    return this.passes(signal, ({ failures, storedBytes }) => {
      fruitless = storedBytes > 0 ? 0 : fruitless + 1;
      return failures > 0 && fruitless < MAX_FAILURES ? RETRY_MS : undefined;
    });
  }

  state(): SourceState {
    const { inventory, lastContact, starting, note } = this;
    const error = firstOf([...this.problems, ...(inventory?.problems(this.draining) ?? [])]);
    return { totalBytes: 0, unreadBytes: 0, lostBytes: 0, ...inventory?.sums(), lastContact, starting, error, note };
  }

  /** `next` gives the wait before another pass, or nothing to end. */
  private async passes(signal: AbortSignal, next: (pass: Pass) => number | undefined): Promise<void> {
    const { config, around, draining } = this;
    const inventory = new Inventory(around);
    this.inventory = inventory;
    const remote = remoteOf(config, around.limits.timeoutMs, hostKeysIn(around.core.store.dataDir, true));
    const { streams, memos, files, lengths } = inventory;
    const access = { remote, compression: config.compression, signal };
    const reader = new Reader({ ...around, access, streams, memos, files, lengths, draining });
    const pollIntervalMs = draining ? Infinity : around.limits.pollIntervalMs;
    const agenda = new Agenda(inventory, reader, pollIntervalMs);
    while (!signal.aborted) {
      const pass: Pass = { due: Date.now() + pollIntervalMs, storedBytes: 0, storingMs: 0, failures: 0 };
      await this.pass(pass, access, inventory, agenda).catch((error: unknown) => {
        this.problems = [messageOf(error)];
      });
      this.starting = false;
      const wait = signal.aborted ? undefined : next(pass);
      if (wait === undefined) break;
      await sleep(Math.max(0, wait), undefined, { signal }).catch(() => {});
    }
    await agenda.close();
    remote.close();
  }

  private async pass(pass: Pass, { remote, signal }: Access, inventory: Inventory, agenda: Agenda): Promise<void> {
    const listing = await remote.list(signal);
    this.judge(listing);
    this.notice('listing', listing.notice);
    // A source that names its one file has asked the server nothing yet.
    if (!listing.files[0]?.rotated) this.lastContact = Date.now();
    inventory.update(listing.files, listing.problems.length === 0);
    for await (const job of agenda.jobs()) {
      if (await this.work(job, pass, inventory)) await agenda.pause(job);
      if (pass.paused || pass.failures >= MAX_FAILURES || signal.aborted) return;
    }
    const archived = inventory.archived().map(({ file }) => file);
    this.notice('archived', archived.length > 0 ? archivedNotice(archived) : undefined);
    if (pass.failures === 0 && listing.problems.length === 0) await inventory.settle(Date.now());
  }

  /** A path that has just lost its files may be in the middle of a rotation, so a later listing must confirm it. */
  private judge(listing: Listing): void {
    const { lacking } = this;
    const [now, count] = [Date.now(), listing.unmatched?.count ?? Number(listing.files.length === 0)];
    const dueAt = lacking && count > lacking.count ? now + ROTATION_GAP_MS : (lacking?.dueAt ?? 0);
    this.lacking = { count, dueAt };
    const isDue = now >= dueAt || this.draining;
    this.problems = isDue ? problemsOfListing(listing) : listing.problems;
    if (isDue || count === 0) this.note = listing.unmatched && aboutUnmatched(listing.unmatched).note;
  }

  /** True if the job is to be paused. Only storing counts toward a round, so that every file gets its look. */
  private async work({ watched, steps }: Job, pass: Pass, { memos }: Inventory): Promise<boolean> {
    const { roundBytes, roundMs } = this.around.limits;
    try {
      for (let began = Date.now(); ; began = Date.now()) {
        const { done, value } = await steps.next();
        this.lastContact = Date.now();
        this.starting = false;
        watched.problem = undefined;
        watched.missing = undefined;
        watched.archivedAt = undefined;
        if (done) return false;
        pass.storedBytes += value;
        pass.storingMs += Date.now() - began;
        pass.paused = Date.now() >= pass.due && (pass.storedBytes >= roundBytes || pass.storingMs >= roundMs);
        if (pass.paused) return true;
      }
    } catch (error) {
      if (error instanceof StoreFailure) throw error;
      watched.archivedAt = error instanceof Archived ? Date.now() : undefined;
      watched.problem = error instanceof Archived ? undefined : error;
      watched.missing =
        error instanceof Missing ? { since: watched.missing?.since ?? Date.now(), at: Date.now() } : undefined;
      if (!(error instanceof FileProblem)) pass.failures++;
      else if (error instanceof Damaged || watched.rotationOf) watched.unread = 0;
      if (watched.rotationOf && error instanceof FileProblem && !(error instanceof Damaged)) {
        watched.size = 0;
        memos.set(watched.file.name, null);
      }
      return false;
    }
  }

  /** Logs the text once, until a call without one says that it no longer holds. */
  private notice(topic: 'listing' | 'archived', text: string | undefined): void {
    if (text && !this.noticed.has(topic)) this.around.log.warn(text);
    if (text) this.noticed.add(topic);
    else this.noticed.delete(topic);
  }

  private sayError(): void {
    const { error } = this.state();
    if (error === this.said) return;
    if (error) this.around.log.warn(`the source is tried again at every poll: ${error}`);
    else this.around.log.info('the source works again');
    this.said = error;
  }
}
