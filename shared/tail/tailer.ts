// Follows the files of one route and delivers each of their bytes once.
import type { Summary, TailerOptions, TailerStatus } from './options.ts';

export class Tailer {
  constructor(readonly options: TailerOptions) {}

  /** Follows until aborted, saves the checkpoint, and resolves. */
  async run(_signal: AbortSignal): Promise<void> {
    throw new Error('following files is not built yet');
  }

  /** Sends all there is now and closes the last multi-line events. Rejects with the destination's failure. */
  async drain(_signal: AbortSignal): Promise<Summary> {
    throw new Error('following files is not built yet');
  }

  status(): TailerStatus {
    throw new Error('following files is not built yet');
  }

  /** Files that are held stay held until they are read to their end. */
  setPaths(paths: string[]): void {
    this.options.paths = paths;
  }
}
