// A real store with outputs on it, and no collector around them.
import { join } from 'node:path';
import type { TestContext } from 'node:test';
import { temporaryFolder } from '../../../shared/testing/folder.ts';
import { loggerInto } from '../../../shared/testing/logger.ts';
import { readStored } from '../../../shared/testing/rig.ts';
import { visit } from '../../../shared/testing/traffic.ts';
import { outputSchema } from '../../config/outputs.ts';
import { KEY_ORDER } from '../../parse/record/keys.ts';
import type { StoreOptions } from '../../store/options.ts';
import type { Store } from '../../store/store.ts';
import { openStore, runOf } from '../../testing/store.ts';
import { Outputs, type OutputsCore } from '../outputs.ts';

export const TIME = '2026-03-04T05:06:07.000Z';
export const ORIGIN = { site: 'main', source: 'agent', agent: 'web-1', file: '/var/log/nginx/access.log' };

export type StoredRecord = { time: string; site: string } & Record<string, unknown>;

/** Every key, with values that need escaping. */
export const FULL_RECORD = {
  time: '2026-03-04T05:06:07.089Z',
  ...ORIGIN,
  labels: { env: 'a "b, c=}' },
  ...(Object.fromEntries(KEY_ORDER.map((key) => [key, `${key}, a="b" \\ 中😀\n\\`])) as object),
  method: 'GET',
  status: 502,
  bytes: 5_000_000_000,
  request_bytes: 0,
  duration_ms: 12.5,
  forwarded_for: ['203.0.113.7', null],
  upstream_addr: ['10.0.0.1:80', '10.0.0.2:80'],
  upstream_status: [null, 502],
  upstream_ms: [null, 1.5, 10],
  level: 'warn',
  pid: 77,
  code_line: 12,
  geo: { country: 'DE', region: 'Bayern', city: 'München' },
  fields: { 'a b,c=d': 'x "y"\\', time: 'noon' },
};

/** Numbered records as the parser makes them of nginx's combined format. */
export function records(from: number, count: number, time?: string): StoredRecord[] {
  return Array.from({ length: count }, (_, i) => {
    const { time: at, ip, method, url, status, bytes, referer, ua } = visit(from + i);
    const request = { ip, method, url, protocol: 'HTTP/1.1', status, bytes, ...(referer !== '-' && { referer }), ua };
    return { time: time ?? `${at.toISOString().slice(0, 19)}.000Z`, ...ORIGIN, ...request };
  });
}

export class Feed {
  readonly messages: string[] = [];
  readonly core: OutputsCore;
  readonly outputs: Outputs;

  static async open(t: TestContext, outputs: object[], options: Partial<StoreOptions> = {}): Promise<Feed> {
    const store = await openStore(options.dataDir ?? temporaryFolder(), options);
    t.after(() => store.close());
    return new Feed(store, outputs);
  }

  constructor(
    readonly store: Store,
    outputs: object[],
  ) {
    const config = { outputs: outputs.map((entry) => outputSchema.parse(entry)), system: { logRetentionDays: 30 } };
    this.core = { config, store, log: loggerInto(this.messages) };
    this.outputs = new Outputs(this.core);
  }

  /** They share a site and a day. */
  add(added: StoredRecord[]): Promise<void> {
    return this.store.commit({ runs: [runOf(added, added[0]?.time.slice(0, 10), added[0]?.site)] });
  }

  drain(): Promise<boolean> {
    return this.outputs.drain(new AbortController().signal);
  }

  /** Seals every segment, and lets `edit` change each chunk of lines. */
  async seal(edit: (lines: string) => string = (lines) => lines): Promise<void> {
    await this.store.finish([...this.store.segments.keys()]);
    for (const segment of [...this.store.segments.values()]) {
      await this.store.seal(segment, async (lines) => Buffer.from(edit(lines.toString())));
    }
  }

  setAside(): Record<string, unknown>[] {
    return readStored(join(this.store.dataDir, 'set-aside'));
  }
}
