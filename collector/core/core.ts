// The config, store, ingest and log that all parts of a running collector share.
import { codeOf, messageOf } from '../../shared/errors.ts';
import { lockFolder } from '../../shared/lock.ts';
import { type Log, log } from '../../shared/log.ts';
import type { Config } from '../config/schema.ts';
import type { Sites } from '../config/sites.ts';
import { Ingest } from '../ingest/ingest.ts';
import { planRefill } from '../ingest/refill/rewind.ts';
import { checkFormat } from '../store/format.ts';
import { Store } from '../store/store.ts';

export interface Core {
  /** A reload replaces `config` and `sites`, so read them at each use and keep no copy. */
  config: Config;
  sites: Sites;
  readonly store: Store;
  readonly ingest: Ingest;
  readonly log: Log;
}

/** Locks the data folder until the process ends, and recovers the store. Rejects with `FolderInUse` if it is locked. */
export async function openCore(config: Config, sites: Sites): Promise<Core> {
  const { dataDir, segmentMaxBytes } = config.system;
  process.umask(0o077);
  try {
    // The format is checked first, because taking the lock writes a file into the folder.
    checkFormat(dataDir);
    await lockFolder(dataDir);
    const store = await Store.open({ dataDir, segmentMaxBytes, log, onMismatch: planRefill });
    const core: Core = {
      config,
      sites,
      store,
      ingest: new Ingest(store, log, () => core),
      log,
    };
    core.ingest.parsers.prepare(sites.all);
    return core;
  } catch (error) {
    if (!codeOf(error)) throw error;
    throw new Error(
      `cannot open the store: ${messageOf(error)}; set system.dataDir to a folder that this user may write`,
    );
  }
}
