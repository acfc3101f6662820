// Limits how many log files the process holds open. A file that is held can still be read after it is deleted.
import { openFileLimit } from '../../open-files.ts';

export interface Holdable {
  /** 0: the file has no unread lines. 1: it has some. 2: it has no name, so only the descriptor reaches it. */
  readonly priority: number;
  /** Closes the descriptor and releases its place. */
  close(): void;
}

const MAX_HELD = 16_384;
const SMALLEST_USUAL_LIMIT = 1024;

export class Descriptors {
  private readonly held = new Set<Holdable>();

  /** By default, half of the process's limit is left for sockets and other files. */
  constructor(private readonly max: number = Math.min((openFileLimit() ?? SMALLEST_USUAL_LIMIT) >> 1, MAX_HELD)) {}

  /** Whether the file may stay open. At the limit, a file of a lower priority is closed to make room. */
  admit(file: Holdable): boolean {
    const { priority } = file;
    if (this.held.size >= this.max && priority > 0) {
      for (const other of this.held) {
        if (other.priority >= priority) continue;
        other.close();
        break;
      }
    }
    if (this.held.size < this.max) this.held.add(file);
    return this.held.has(file);
  }

  release(file: Holdable): void {
    this.held.delete(file);
  }
}
