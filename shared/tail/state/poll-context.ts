// What each step of a poll is given.
import type { Disk } from '../disk.ts';
import type { Finder } from '../find/finder.ts';
import type { TailerOptions } from '../options.ts';
import type { Checkpoint } from './checkpoint.ts';
import type { FileTable } from './file-table.ts';

/**
 * - `first start`: the first poll of a run that has no checkpoint.
 * - `restart`: the first poll of a run that has one.
 * - `checkpoint lost`: the poll after the collector's cursors have shown that the first start was not the first.
 * - `running`: any other poll.
 */
export type Phase = 'first start' | 'restart' | 'checkpoint lost' | 'running';

export interface PollContext {
  readonly options: TailerOptions;
  readonly disk: Disk;
  readonly finder: Finder;
  readonly files: FileTable;
  readonly checkpoint: Checkpoint;
  readonly now: number;
  readonly phase: Phase;
  /** Whether the checkpoint agrees with the collector's cursors. Until it does, any stream may have to be sent again. */
  readonly isReconciled: boolean;
  /** False under `-once`, where no later poll can decide what this one leaves open. */
  readonly mayWait: boolean;
}
