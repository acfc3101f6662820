// The work of the query command: searches a store that another process may be writing, and prints what it finds.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { log } from '../../../shared/log.ts';
import { checkFormat } from '../../store/format.ts';
import type { Segment } from '../../store/segment.ts';
import { readCatalog } from '../../store/snapshot.ts';
import { totals } from '../aggregate/count.ts';
import { arrivals, endOf } from '../scan/follow.ts';
import { newest, type Page } from '../scan/newest.ts';
import { type Allowance, Reading, UNLIMITED } from '../scan/snapshot.ts';
import { Archive } from '../scan/store-reader.ts';
import { checkField } from '../select/fields.ts';
import type { Selection } from '../select/selection.ts';
import type { Printer } from './printers.ts';

const PAGE_RECORDS = 20_000;
/** How long a search for rare records keeps those that it has found to itself. */
const PAGE_MS = 1000;
const POLL_MS = 250;
/** About two million values. */
const TOP_CAPACITY = 128 * 1024 * 1024;

async function print(text: string): Promise<void> {
  if (!process.stdout.write(text)) await once(process.stdout, 'drain');
}

export class Search {
  private readonly archive: Archive;

  constructor(
    private readonly dataDir: string,
    private segments: Segment[],
    private readonly selection: Selection,
    private readonly printer: Printer,
  ) {
    this.archive = new Archive({ dataDir, id: checkFormat(dataDir) ?? '' }, () => this.segments);
  }

  async printTotals(name: string | undefined, limit: number): Promise<void> {
    const ranking =
      name === undefined ? undefined : { field: checkField(name, this.selection.area), limit, capacity: TOP_CAPACITY };
    const { count, top } = await this.read(UNLIMITED, (reading) => totals(reading, ranking));
    await print(ranking && top ? this.printer.top(ranking.field, top, count) : `${count}\n`);
    if (top?.error)
      log.warn(`there are too many different values to count them all: each count may be up to ${top.error} too low`);
  }

  /** Resolves to how many there were. */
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
    for (let after = endOf(this.segments); ; ) {
      this.segments = [...readCatalog(this.dataDir).segments.values()];
      const { records, position, behind } = await this.read(UNLIMITED, (reading) =>
        arrivals(reading, after, PAGE_RECORDS),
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
      const allowance = { ...UNLIMITED, isSpent: () => performance.now() > end };
      page = await this.read(allowance, (reading) => newest(reading, Math.min(left, PAGE_RECORDS), page?.next));
      yield page.records;
    }
  }

  private printRecords(records: string[]): Promise<void> {
    return print(records.map((json) => this.printer.record(json, this.selection.area)).join(''));
  }

  private read<T>(allowance: Allowance, work: (reading: Reading) => Promise<T>): Promise<T> {
    return Reading.run(this.archive, this.selection, allowance, work);
  }
}
