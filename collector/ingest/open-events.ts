// Which streams hold a multi-line event that waits for its next line, and when each has waited long enough.
import type { Cursor } from './cursors.ts';

export const QUIET_MS = 5000;
/** For a sender that said it has more lines, and then stopped. */
const CUT_OFF_MS = 5 * 60_000;
/** Open events live in memory and in the journal. Past this, an event is closed at the end of its batch. */
const MAX_BYTES = 16 * 1024 * 1024;

export class OpenEvents {
  private readonly waiting = new Map<string, { due: number; bytes: number }>();
  private bytes = 0;

  get isFull(): boolean {
    return this.bytes > MAX_BYTES;
  }

  /** Call it with each committed cursor. */
  track(key: string, cursor: Cursor | null, now: number): void {
    this.bytes -= this.waiting.get(key)?.bytes ?? 0;
    this.waiting.delete(key);
    if (cursor?.state.open === undefined) return;
    const bytes = key.length + JSON.stringify(cursor.state.open).length;
    this.waiting.set(key, { due: now + (cursor.more ? CUT_OFF_MS : QUIET_MS), bytes });
    this.bytes += bytes;
  }

  due(now: number): string[] {
    return [...this.waiting].filter(([, { due }]) => due <= now).map(([key]) => key);
  }
}
