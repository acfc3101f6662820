const BUCKET_MS = 5000;
const BUCKETS = 12;
const WINDOW_MS = BUCKETS * BUCKET_MS;
/** A first batch stands for a few seconds. */
const MIN_SPAN_MS = 2000;
/** Lines count as stopped after this long, or after twice their last pause if they come in batches further apart. */
const STOPPED_MS = 10_000;

const bucketOf = (time: number): number => Math.floor(time / BUCKET_MS);

/** Lines a second, over the last minute. It is 0 once the lines have stopped, which takes a minute at most. */
export class Rate {
  /** The bucket of the last lines comes first. */
  private buckets: number[] = [];
  private since = 0;
  private at = 0;
  /** The longest wait for lines that has ended lately, and when it ended. */
  private pauseMs = 0;
  private pauseAt = 0;

  add(lines: number, now: number): void {
    if (lines === 0) return;
    // After the clock was set back, the buckets can't be placed.
    if (this.buckets.length === 0 || now < this.at) [this.buckets, this.since, this.at] = [[0], now, now];
    if (now - this.at >= this.pauseMs || now - this.pauseAt > WINDOW_MS)
      [this.pauseMs, this.pauseAt] = [now - this.at, now];
    const passed = Math.min(bucketOf(now) - bucketOf(this.at), BUCKETS);
    if (passed > 0) this.buckets = [...Array<number>(passed).fill(0), ...this.buckets].slice(0, BUCKETS);
    this.buckets[0] = (this.buckets[0] ?? 0) + lines;
    this.at = now;
  }

  perSecond(now: number): number {
    const kept = BUCKETS - (bucketOf(now) - bucketOf(this.at));
    if (kept <= 0 || now < this.at || now - this.at > Math.max(STOPPED_MS, 2 * this.pauseMs)) return 0;
    const lines = this.buckets.slice(0, kept).reduce((sum, count) => sum + count, 0);
    const start = Math.max(this.since, (bucketOf(now) - BUCKETS + 1) * BUCKET_MS);
    return Math.round((lines / Math.max(MIN_SPAN_MS, now - start)) * 10_000) / 10;
  }
}
