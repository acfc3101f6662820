// What every part of a running collector is given.
import type { Log } from '../shared/log.ts';
import type { Config } from './config/schema.ts';
import type { Ingest } from './ingest/ingest.ts';
import type { Sites } from './sites.ts';
import type { Store } from './store/store.ts';

export interface Core {
  /** This and `sites` are replaced at a reload, so read them when they are needed. */
  config: Config;
  sites: Sites;
  readonly store: Store;
  readonly ingest: Ingest;
  readonly log: Log;
}
