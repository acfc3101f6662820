// The totals of one time step: records by status class or level, bytes, and a histogram of latencies.
import type { Value } from '../../store/record-json.ts';
import { severityOf } from '../select/derived/severity.ts';
import { KINDS, REQUEST_KINDS } from './kinds.ts';
import { binOf, millisecondsOf, rankOf } from './latency-bins.ts';

/** A kind is given as its place in KINDS. */
export function kindOfStatus(status: Value): number | undefined {
  if (typeof status !== 'number') return undefined;
  return status >= 100 && status < 600 ? Math.floor(status / 100) - 1 : KINDS.indexOf('other status');
}

export function kindOfLevel(level: Value): number {
  return KINDS.indexOf(severityOf(level) ?? 'other');
}

export function latencyBin(milliseconds: Value): number | undefined {
  return typeof milliseconds === 'number' && milliseconds >= 0 ? binOf(milliseconds) : undefined;
}

/** The bins of log events begin here, above those of requests. */
const EVENT_BINS = 10_000;

/** A bucket as the index stores it. `latency` alternates a bin's number and its count. */
export type PackedBucket = [bytes: number, kinds: number[], latency: number[]];

export class Bucket {
  bytes = 0;
  readonly kinds: number[] = KINDS.map(() => 0);
  private readonly latency = new Map<number, number>();

  add(kind: number, bytes: number, bin: number | undefined): void {
    this.addKind(kind, 1);
    this.bytes += bytes;
    if (bin !== undefined) this.addBin(kind < REQUEST_KINDS.length ? bin : EVENT_BINS + bin, 1);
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

  /** Returns the latency that this percentage of the requests or events stays within, or null if none has a latency. */
  percentile(percentile: number, among: 'requests' | 'events'): number | null {
    const bins = new Int32Array(this.latency.keys())
      .filter((bin) => bin < EVENT_BINS === (among === 'requests'))
      .sort();
    let left = rankOf(
      percentile,
      bins.reduce((sum, bin) => sum + (this.latency.get(bin) ?? 0), 0),
    );
    for (const bin of bins) {
      left -= this.latency.get(bin) ?? 0;
      if (left <= 0) return millisecondsOf(bin % EVENT_BINS);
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
