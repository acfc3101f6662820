// Wakes the poll loop early when a folder changes. Polls find every change anyway, so a failure here only delays it.
import type { FSWatcher } from 'chokidar';

/** Each folder takes an inotify watch, of which a user has few. */
const MAX_FOLDERS = 64;
/** A busy log causes an event at every write. Polls alone cost less then, so watching pauses. */
const MAX_EVENTS_PER_SECOND = 100;
const PAUSE_MS = 30_000;

export class Watcher {
  private watcher?: Promise<FSWatcher | undefined>;
  private watched = '';
  private pausedUntil = 0;
  private second = { start: 0, events: 0 };

  constructor(private readonly wake: () => void) {}

  watch(all: string[]): void {
    const folders = new Set(performance.now() < this.pausedUntil ? [] : all.slice(0, MAX_FOLDERS));
    const watched = [...folders].join('\0');
    if (watched === this.watched) return;
    this.close();
    this.watched = watched;
    if (folders.size === 0) return;
    this.watcher = import('chokidar').then(
      ({ watch }) =>
        // A folder's own watch hears of every change to its files.
        watch([...folders], { depth: 0, ignoreInitial: true, ignored: (path) => !folders.has(path) })
          .on('raw', () => this.onEvent())
          .on('ready', this.wake)
          .on('error', () => {}),
      () => undefined,
    );
  }

  close(): void {
    this.watcher?.then((watcher) => watcher?.close()).catch(() => {});
    this.watcher = undefined;
    this.watched = '';
  }

  private onEvent(): void {
    const now = performance.now();
    if (now - this.second.start > 1000) this.second = { start: now, events: 0 };
    if (++this.second.events > MAX_EVENTS_PER_SECOND) {
      this.pausedUntil = now + PAUSE_MS;
      this.close();
    }
    this.wake();
  }
}
