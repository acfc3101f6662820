// Limits how many log files the process holds open. A file that is held can still be read after it is deleted.
import { openFileLimit } from '../../open-files.ts';

export interface Holdable {
  /** Whether closing it could lose lines: it has unread ones, or it has no name by which to open it again. */
  readonly needsDescriptor: boolean;
  /** Rejects if the file can't be opened. */
  keepOpen(): Promise<void>;
  /** Closes the descriptor and releases its place. */
  close(): void;
}

const MAX_HELD = 16_384;
const SMALLEST_USUAL_LIMIT = 1024;

export class Descriptors {
  private readonly held = new Set<Holdable>();

  /** By default, half of the process's limit is left for sockets and other files. */
  constructor(private readonly max: number = Math.min((openFileLimit() ?? SMALLEST_USUAL_LIMIT) >> 1, MAX_HELD)) {}

  /**
   * Opens these files while the limit allows. At the limit, one that needs a descriptor takes it from one that does not.
   * All of them share one walk over the held files: with a walk each, a poll of 10,000 files would take seconds.
   */
  async hold(files: Holdable[]): Promise<void> {
    const { held, max } = this;
    const unasked = held.values();
    for (const file of files) {
      if (held.has(file)) continue;
      if (held.size >= max && file.needsDescriptor) {
        // Leaving the loop does not end a Set's iterator, so the next file goes on from here.
        for (const other of unasked) {
          if (!other.needsDescriptor) other.close();
          if (held.size < max) break;
        }
      }
      if (held.size >= max) continue;
      // The place is taken first, since other routes go on while the file is opened.
      held.add(file);
      try {
        await file.keepOpen();
      } catch {
        // The first read meets the same fault, and reports it.
        held.delete(file);
      }
    }
  }

  release(file: Holdable): void {
    this.held.delete(file);
  }
}
