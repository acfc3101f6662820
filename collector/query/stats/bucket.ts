// The totals of one time step: records by status class or level, bytes, and a histogram of latencies.
import type { Value } from '../../store/record-json.ts';

/** A record's kind is its status class. If it has no status, the kind is its level, or else `other`. */
export const KINDS = ['1xx', '2xx', '3xx', '4xx', '5xx', 'debug', 'info', 'warn', 'error', 'other'] as const;
export type Kind = (typeof KINDS)[number];

const LEVELS = new Map<Value, number>(
  Object.entries({
    debug: 'debug trace fine finer finest config verbose trace1 trace2 trace3 trace4 trace5 trace6 trace7 trace8',
    info: 'info information notice',
    warn: 'warn warning',
    error: 'error err severe fatal crit critical alert emerg panic',
  }).flatMap(([kind, levels]) => levels.split(' ').map((level) => [level, KINDS.indexOf(kind as Kind)] as const)),
);

/** Each latency bin is this much wider than the one before, so its middle is within 4% of every value in it. */
const GROWTH = 1.08;
/** Shorter latencies go into bin 0, and are reported as 0. */
const SHORTEST_MS = 0.001;

/** A kind is given as its place in KINDS. */
export function kindOfStatus(status: Value): number | undefined {
  return typeof status === 'number' && status >= 100 && status < 600 ? Math.floor(status / 100) - 1 : undefined;
}

export function kindOfLevel(level: Value): number {
  return LEVELS.get(level) ?? KINDS.length - 1;
}

export function latencyBin(milliseconds: Value): number | undefined {
  if (typeof milliseconds !== 'number' || milliseconds < 0) return undefined;
  return milliseconds < SHORTEST_MS ? 0 : 1 + Math.round(Math.log(milliseconds / SHORTEST_MS) / Math.log(GROWTH));
}

/** A bucket as the index stores it. `latency` alternates a bin's number and its count. */
export type PackedBucket = [bytes: number, kinds: number[], latency: number[]];

export class Bucket {
  bytes = 0;
  readonly kinds: number[] = KINDS.map(() => 0);
  private readonly latency = new Map<number, number>();

  add(kind: number, bytes: number, bin: number | undefined): void {
    this.addKind(kind, 1);
    this.bytes += bytes;
    if (bin !== undefined) this.addBin(bin, 1);
  }

  pack(): PackedBucket {
    const latency: number[] = [];
    for (const [bin, count] of this.latency) latency.push(bin, count);
    return [this.bytes, this.kinds, latency];
  }

  merge([bytes, kinds, latency]: PackedBucket): void {
    this.bytes += bytes;
    for (let kind = 0; kind < kinds.length; kind++) this.addKind(kind, kinds[kind] ?? 0);
    for (let at = 0; at < latency.length; at += 2) this.addBin(latency[at] ?? 0, latency[at + 1] ?? 0);
  }

  /** Returns the latency that this share of the records stays within, or null if no record has a latency. */
  percentile(share: number): number | null {
    const bins = new Int32Array(this.latency.keys()).sort();
    let left = Math.ceil(share * bins.reduce((sum, bin) => sum + (this.latency.get(bin) ?? 0), 0));
    for (const bin of bins) {
      left -= this.latency.get(bin) ?? 0;
      if (left <= 0) return bin === 0 ? 0 : Number((SHORTEST_MS * GROWTH ** (bin - 1)).toPrecision(4));
    }
    return null;
  }

  private addKind(kind: number, count: number): void {
    this.kinds[kind] = (this.kinds[kind] ?? 0) + count;
  }

  private addBin(bin: number, count: number): void {
    this.latency.set(bin, (this.latency.get(bin) ?? 0) + count);
  }
}
