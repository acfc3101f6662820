import type { Log } from '../../shared/log.ts';
import type { Disk } from './disk.ts';

export interface StoreOptions {
  dataDir: string;
  segmentMaxBytes: number;
  log: Log;
  disk?: Disk;
  /** How far the journal may grow past twice its compacted size. */
  journalSlackBytes?: number;
}

/** The options with their defaults filled in. */
export type StoreSettings = Required<StoreOptions>;
