import type { Log } from '../../shared/log.ts';
import type { Catalog, Note } from './catalog.ts';
import type { Disk } from './disk.ts';
import type { Segment } from './segment.ts';

/** A segment whose file does not end where the journal says, as in a copy that was taken while lines arrived. */
export interface Mismatch {
  /** As the journal has it. Absent if the file is newer than the journal. */
  known?: Segment;
  /** As the catalog has it now. It has more lines if the file is the longer. */
  segment: Segment;
}

export interface StoreOptions {
  dataDir: string;
  segmentMaxBytes: number;
  log: Log;
  disk?: Disk;
  /** How far the journal may grow past twice its compacted size. */
  journalSlackBytes?: number;
  /** Hears at the start of files that end before or after where the journal says. Its notes go into the new journal. */
  onMismatch?: (catalog: Catalog, mismatches: Mismatch[], options: StoreOptions) => Note[];
}

/** The options with their defaults filled in. */
export type StoreSettings = Required<StoreOptions>;
