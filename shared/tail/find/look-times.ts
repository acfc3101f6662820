// When a file or a folder is next looked at. Among many, those that have long been quiet are looked at less often.

/** Up to this many files, or folders, each poll looks at all of them. */
export const FEW = 200;
/** The pause between two looks is a multiple of the time that the file has been quiet, up to a limit. */
const PAUSES = {
  /** The watcher tells of a write at once, but not of one through a memory map or a hard link elsewhere. */
  watched: { factor: 10, maxMs: 60_000 },
  unwatched: { factor: 0.1, maxMs: 5000 },
};

export class LookTimes {
  /** When the last look began. */
  lookedAt = 0;
  changedAt = 0;

  /** `watchedSince`: since when the watcher has heard every change, or Infinity. */
  isDue(now: number, watchedSince: number): boolean {
    const { lookedAt, changedAt } = this;
    // Changes from before the watch began were not heard.
    if (lookedAt < watchedSince && watchedSince <= now) return true;
    const { factor, maxMs } = watchedSince <= lookedAt ? PAUSES.watched : PAUSES.unwatched;
    return now < lookedAt || now - lookedAt >= Math.min(factor * (lookedAt - changedAt), maxMs);
  }

  /** The next poll looks. */
  makeDue(): void {
    this.lookedAt = 0;
  }
}
