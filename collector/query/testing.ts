// For this folder's tests: a real store with the routes on top, called without a socket.
import type { TestContext } from 'node:test';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { collectorConfigSchema } from '../config/schema.ts';
import { Sites } from '../config/sites.ts';
import type { Request } from '../http/route.ts';
import type { Area } from '../store/segment.ts';
import type { Store } from '../store/store.ts';
import { loggerInto, openStore, runOf } from '../testing/store.ts';
import { Queries } from './http/routes.ts';
import { Summariser } from './summary/summariser.ts';

export type Stored = { time: string; site: string } & Record<string, unknown>;
type Query = Record<string, string | number | string[] | undefined>;

export const WEBSITES = [
  { id: 'main', name: 'Main', sources: [{ id: 'agent', type: 'agent' }] },
  { id: 'other', name: 'Other', sources: [{ id: 'agent', type: 'agent' }] },
];

export class Searchable {
  readonly queries: Queries;

  static async open(t: TestContext, segmentMaxBytes: number = 1 << 28): Promise<Searchable> {
    const store = await openStore(temporaryFolder(), { segmentMaxBytes });
    t.after(() => store.close());
    return new Searchable(store);
  }

  constructor(readonly store: Store) {
    const { websites } = collectorConfigSchema.parse({ websites: WEBSITES });
    this.queries = new Queries({ store, sites: new Sites(websites), log: loggerInto() });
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

  summarise(): Promise<void> {
    return new Summariser(this.store).catchUp(async () => {});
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
      json: async () => body,
    };
    const reply = await this.queries.routes.find((route) => route.path === path)?.handle(request);
    if (!reply) throw new Error(`there is no route ${path}`);
    return JSON.parse('json' in reply ? JSON.stringify(reply.json) : String(reply.body));
  }

  /** Follows `next` to the end. */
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
