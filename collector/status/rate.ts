/** A minute of memory: steady enough to read, and quick enough to show a stop. */
const WINDOW_MS = 60_000;

/** Lines a second, over about the last minute. */
export class Rate {
  private lines = 0;
  private at = 0;
  private since = 0;

  add(lines: number, now: number): void {
    this.lines = this.faded(now) + lines;
    this.at = now;
    this.since ||= now;
  }

  perSecond(now: number): number {
    // A young rate has had less than the whole window to fill. A first batch stands for a few seconds.
    const filled = 1 - Math.exp(-Math.max(2000, now - this.since) / WINDOW_MS);
    return Math.round((this.faded(now) / ((filled * WINDOW_MS) / 1000)) * 10) / 10;
  }

  private faded(now: number): number {
    return this.lines * Math.exp(-Math.max(0, now - this.at) / WINDOW_MS);
  }
}
