// Pull sources in this process, on a real store.
import { join } from 'node:path';
import type { TestContext } from 'node:test';
import { temporaryFolder } from '../../../shared/testing/folder.ts';
import { readStored } from '../../../shared/testing/rig.ts';
import type { Core } from '../../core/core.ts';
import { openCore } from '../../testing/ingest.ts';
import { Sources } from '../sources.ts';

export class Pulling {
  readonly dataDir = temporaryFolder();
  /** Change these before a start. */
  system: object = {};
  site: object = {};
  messages: string[] = [];

  constructor(
    private readonly t: TestContext,
    public source: object,
  ) {}

  /** As a run with -once. Gives the source's error. */
  async once(): Promise<string | undefined> {
    const core = await this.open();
    const sources = new Sources(core);
    await sources.once(new AbortController().signal).finally(() => core.store.close());
    return sources.status()[0]?.error;
  }

  /** Polls until `stop` or the test's end. */
  async start(): Promise<{ core: Core; sources: Sources; stop(): Promise<void> }> {
    const core = await this.open();
    const [sources, stopping] = [new Sources(core), new AbortController()];
    const ended = sources.run(stopping.signal).then(() => core.store.close());
    const stop = (): Promise<void> => {
      stopping.abort();
      return ended;
    };
    this.t.after(stop);
    return { core, sources, stop };
  }

  records(area = 'sites'): Record<string, unknown>[] {
    return readStored(join(this.dataDir, area));
  }

  /** The numbers of the stored lines of made-up traffic, in the order of their arrival within a day. */
  arrivals(): number[] {
    return this.records().map(({ url }) => Number(String(url).split('/')[2]));
  }

  numbers(): number[] {
    return this.arrivals().sort((a, b) => a - b);
  }

  /** The caller closes its store. */
  async open(): Promise<Core> {
    const sources = [this.source].flat().map((source) => ({ id: 'pull', pollInterval: '30ms', ...source }));
    const config = { system: this.system, websites: [{ id: 'main', name: 'Main', ...this.site, sources }] };
    const core = await openCore(undefined, { config, dataDir: this.dataDir });
    this.messages = core.messages;
    return core;
  }
}
