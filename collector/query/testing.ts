// For tests: a real store with the query routes on top, which are called without a socket.
import type { TestContext } from 'node:test';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { loggerInto } from '../../shared/testing/logger.ts';
import { collectorConfigSchema } from '../config/schema.ts';
import { Sites } from '../config/sites.ts';
import type { Request, Route } from '../http/route.ts';
import { Indexer } from '../index/indexer.ts';
import { realDisk } from '../store/disk.ts';
import { writeFormat } from '../store/format.ts';
import type { Area } from '../store/segment.ts';
import type { Store } from '../store/store.ts';
import { openStore, runOf } from '../testing/store.ts';
import { queryRoutes } from './http/routes.ts';
import { PART_EXTRAS } from './stats/part-extras.ts';

export type Stored = { time: string; site: string } & Record<string, unknown>;
type Query = Record<string, string | number | string[] | undefined>;

export const WEBSITES = [
  { id: 'main', name: 'Main', sources: [{ id: 'agent', type: 'agent' }] },
  { id: 'other', name: 'Other', sources: [{ id: 'agent', type: 'agent' }] },
];

/** The number of records that `filledRig` stores. */
export const COUNT = 2000;

export class QueryRig {
  private readonly routes: Route[];

  /** The store's id decides which chunks the token filter names wrongly, so it is the same in every run. */
  static async open(t: TestContext, segmentMaxBytes: number = 1 << 28, id = 'query-rig'): Promise<QueryRig> {
    const dataDir = temporaryFolder();
    await writeFormat(realDisk, dataDir, id);
    const store = await openStore(dataDir, { segmentMaxBytes });
    t.after(() => store.close());
    return new QueryRig(store);
  }

  constructor(readonly store: Store) {
    const { websites } = collectorConfigSchema.parse({ websites: WEBSITES });
    this.routes = queryRoutes({ store, sites: new Sites(websites) });
  }

  add(records: Stored[], area: Area = 'sites'): Promise<void> {
    return this.store.commit({
      runs: records.map((record) => ({ ...runOf([record], record.time.slice(0, 10), record.site), area })),
    });
  }

  async seal(edit: (lines: Buffer) => Buffer = (lines) => lines): Promise<void> {
    await this.store.finish([...this.store.segments.keys()]);
    for (const segment of [...this.store.segments.values()])
      await this.store.seal(segment, async (lines) => edit(lines));
  }

  /** With `toTheEnd` as -once does, and otherwise as the daemon does. */
  index(toTheEnd = true): Promise<void> {
    return new Indexer(this.store, loggerInto(), PART_EXTRAS).catchUp(async () => {}, { toTheEnd });
  }

  async ask<T>(path: string, query: Query, { body, only }: { body?: unknown; only?: string } = {}): Promise<T> {
    const pairs = Object.entries(query).flatMap(([name, value = []]) =>
      [value].flat().map((item): [string, string] => [name, String(item)]),
    );
    const request: Request = {
      query: new URLSearchParams(pairs),
      headers: {},
      grant: { may: () => true, allows: (id) => only === undefined || id === only },
      address: '127.0.0.1',
      signal: new AbortController().signal,
      body: async () => Buffer.from(JSON.stringify(body)),
    };
    const reply = await this.routes.find((route) => route.path === path)?.handle(request);
    if (!reply) throw new Error(`there is no route ${path}`);
    return JSON.parse('json' in reply ? JSON.stringify(reply.json) : String(reply.body));
  }

  /** Collects the records of all pages. */
  async all(query: Query): Promise<Stored[]> {
    const records: Stored[] = [];
    for (let before: string | undefined; ; ) {
      const page = await this.ask<{ records: Stored[]; next: string | null }>('/api/records', { ...query, before });
      records.push(...page.records);
      if (page.next === null) return records;
      before = page.next;
    }
  }
}

/** Stores 20 MB of records that span two hours and are a little out of order. */
export async function filledRig(t: TestContext, segmentMaxBytes?: number): Promise<QueryRig> {
  const rig = await QueryRig.open(t, segmentMaxBytes);
  const timeOf = (n: number): string => new Date(Date.parse('2026-03-04T10:00Z') + (n ^ 85) * 3600).toISOString();
  const message = 'x'.repeat(10_000);
  const recordOf = (n: number): Stored => ({ time: timeOf(n), site: 'main', status: 200, pid: n, message });
  await rig.add(Array.from({ length: COUNT }, (_, n) => recordOf(n)));
  return rig;
}
