// Runs a query for commands/query.ts and prints the result. Another process may be writing to the store meanwhile.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { log } from '../../../shared/log.ts';
import { problemOf } from '../../store/damage/fault.ts';
import type { StoreView } from '../../store/store-view.ts';
import { findChanges } from '../aggregate/changes.ts';
import { countRecords } from '../aggregate/count.ts';
import { checkSortKey, groupRecords } from '../aggregate/groups.ts';
import { endPosition, recordsAfter } from '../scan/follow.ts';
import { newest, type Page } from '../scan/page.ts';
import { Snapshot } from '../scan/snapshot.ts';
import { StoreReader } from '../scan/store-reader.ts';
import { type TimeBudget, UNLIMITED } from '../scan/time-budget.ts';
import { checkField } from '../select/fields.ts';
import type { Selection } from '../select/selection.ts';
import type { Printer } from './printers.ts';

const PAGE_RECORDS = 20_000;
/** A search for rare records prints what it has found after this time, even if the page is not full. */
const PAGE_MS = 1000;
const POLL_MS = 250;
/** The memory for the values of `--top` or `--by`. It holds about two million for `--top`. */
const TOP_CAPACITY = 128 * 1024 * 1024;

async function print(text: string): Promise<void> {
  if (!process.stdout.write(text)) await once(process.stdout, 'drain');
}

export class QueryRunner {
  /** The segments that could not be wholly read. Each has had its warning. */
  readonly unread = new Set<number>();
  private readonly storeReader: StoreReader;

  constructor(
    private readonly store: StoreView,
    private readonly selection: Selection,
    private readonly printer: Printer,
  ) {
    this.storeReader = new StoreReader(store);
  }

  async printCount(name: string | undefined, limit: number): Promise<void> {
    const topOptions =
      name === undefined ? undefined : { field: checkField(name, this.selection.area), limit, capacity: TOP_CAPACITY };
    const { count, top } = await this.read(UNLIMITED, (snapshot) => countRecords(snapshot, topOptions));
    await print(topOptions && top ? this.printer.top(topOptions.field, top, count) : `${count}\n`);
    if (top?.error)
      log.warn(`there are too many different values to count them all: each count may be up to ${top.error} too low`);
  }

  /** Resolves to the number of records selected. */
  async printGroups(name: string, sortKey: string | undefined, limit: number): Promise<number> {
    const [field, sort] = [checkField(name, this.selection.area), checkSortKey(sortKey)];
    const { groups, count, error, percentileError } = await this.read(UNLIMITED, (snapshot) =>
      groupRecords(snapshot, { field, sort, limit, capacity: TOP_CAPACITY }),
    );
    await print(this.printer.groups(field, groups));
    const hasDurations = groups.some(({ max }) => max !== null);
    if (count > 0 && groups.length === 0 && error.count === 0) log.info(`none of the ${count} records has ${field}`);
    else if (hasDurations) log.info(`p50, p95 and p99 are within ${100 * percentileError}%`);
    else if (groups.length > 0 && !(sort in error))
      log.warn(`these are sorted by count, since no record has duration_ms: add the request's time to the log format`);
    if (error.count > 0)
      log.warn(
        `there are too many different values to keep them all: a value may be missing, or lack up to ${error.count} records, ${error.errors} errors and ${error.bytes} bytes. Select fewer records for exact figures`,
      );
    return count;
  }

  async printChanges(limit: number): Promise<void> {
    const { changes, count, earlierCount, earlierSince, since, error } = await this.read(UNLIMITED, (snapshot) =>
      findChanges(snapshot, limit, Date.now()),
    );
    await print(this.printer.changes(changes));
    const earlier = `${earlierCount} from ${new Date(earlierSince).toISOString()} to ${new Date(since).toISOString()}`;
    if (earlierCount === 0)
      log.warn(`there is nothing to compare with: the records before the range are ${earlier}. Choose a shorter range`);
    else
      log.info(`${changes.length > 0 ? 'these stand' : 'nothing stands'} out in ${count} records, against ${earlier}`);
    if (error > 0)
      log.warn(`there are too many different values to count them all: each may lack up to ${error} records`);
  }

  /** Resolves to the number of records printed. */
  async printNewest(limit: number): Promise<number> {
    let printed = 0;
    await print(this.printer.heading(this.selection.area));
    for await (const records of this.pages(limit)) {
      await this.printRecords(records);
      printed += records.length;
    }
    return printed;
  }

  async follow(limit: number): Promise<never> {
    const last: string[][] = [];
    for await (const records of this.pages(Math.min(limit, PAGE_RECORDS))) last.push(records);
    await print(this.printer.heading(this.selection.area));
    await this.printRecords(last.flat().reverse());
    for (let after = endPosition([...this.store.segments.values()]); ; ) {
      this.store.refresh();
      const { records, position, behind } = await this.read(UNLIMITED, (snapshot) =>
        recordsAfter(snapshot, after, PAGE_RECORDS),
      );
      await this.printRecords(records);
      after = position;
      if (!behind) await sleep(POLL_MS);
    }
  }

  private async *pages(limit: number): AsyncGenerator<string[]> {
    let page: Page | undefined;
    for (let left = limit; left > 0 && (!page || page.next); left -= page.records.length) {
      const end = performance.now() + PAGE_MS;
      const budget = { ...UNLIMITED, isSpent: () => performance.now() > end };
      page = await this.read(budget, (snapshot) => newest(snapshot, Math.min(left, PAGE_RECORDS), page?.next));
      yield page.records;
    }
  }

  private printRecords(records: string[]): Promise<void> {
    return print(records.map((json) => this.printer.record(json, this.selection.area)).join(''));
  }

  private async read<T>(budget: TimeBudget, work: (snapshot: Snapshot) => Promise<T>): Promise<T> {
    const [result, unread] = await Snapshot.run(this.storeReader, this.selection, budget, work);
    for (const { segment, path, damage } of unread) {
      if (!this.unread.has(segment.id)) log.warn(`the answer is incomplete: ${problemOf(path, damage).text}`);
      this.unread.add(segment.id);
    }
    return result;
  }
}
