// The collector's core in this process, with a real store and no HTTP.
import type { TestContext } from 'node:test';
import { checkConfig } from '../../shared/config/check.ts';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { loggerInto } from '../../shared/testing/logger.ts';
import { collectorConfigSchema } from '../config/schema.ts';
import { Sites } from '../config/sites.ts';
import type { Core } from '../core/core.ts';
import { Ingest } from '../ingest/ingest.ts';
import { planRefill } from '../ingest/refill/rewind.ts';
import type { StoreOptions } from '../store/options.ts';
import { openStore } from './store.ts';

export interface CoreOptions {
  /** As in a config file. Default: one nginx site with the id `main`. */
  config?: { system?: object; websites?: object[]; outputs?: object[] };
  /** Default: a new temporary folder. Give an earlier one to start again on it. */
  dataDir?: string;
  store?: Partial<StoreOptions>;
}

/** `messages` holds what was logged. Without `t`, the caller closes the store. */
export async function openCore(
  t: TestContext | undefined,
  options: CoreOptions = {},
): Promise<Core & { messages: string[] }> {
  const { dataDir = temporaryFolder() } = options;
  const written = { websites: [{ id: 'main', name: 'Main' }], ...options.config };
  const { config } = checkConfig(collectorConfigSchema, written, { origin: 'the test' });
  const messages: string[] = [];
  const log = loggerInto(messages);
  const store = await openStore(dataDir, {
    log,
    segmentMaxBytes: config.system.segmentMaxBytes,
    onMismatch: planRefill,
    ...options.store,
  });
  t?.after(() => store.close());
  const sites = new Sites(config.websites);
  const system = { ...config.system, dataDir };
  const core: Core & { messages: string[] } = {
    config: { ...config, system },
    sites,
    store,
    ingest: new Ingest(store, log, () => core),
    log,
    messages,
  };
  return core;
}
