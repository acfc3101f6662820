// Counts values in bounded memory.
import type { Scalar, Value } from './lines.ts';

export interface Top {
  /** The commonest first. */
  values: [value: Scalar, count: number][];
  /** The most by which a count may be too low, because rare values were dropped on the way. 0 means exact. */
  error: number;
}

export class Counter {
  private readonly counts = new Map<Scalar, { count: number }>();
  private size = 0;
  private error = 0;

  /** The capacity is in characters, with each value's overhead counted as 64. */
  constructor(private readonly capacity: number) {}

  /** Each value of a list counts. */
  add(value: Value, count = 1): void {
    if (typeof value === 'object') for (const item of value) this.add(item ?? undefined, count);
    if (typeof value === 'object' || value === undefined) return;
    const entry = this.counts.get(value);
    if (entry) {
      entry.count += count;
      return;
    }
    // The copy lets go of the chunk that the string was cut from.
    this.counts.set(typeof value === 'string' ? ` ${value}`.slice(1) : value, { count });
    this.size += sizeOf(value);
    if (this.size > this.capacity) this.dropRarerHalf();
  }

  merge({ values, error }: Top): void {
    for (const [value, count] of values) this.add(value, count);
    this.error += error;
  }

  top(limit: number): Top {
    const least = this.countAt(limit - 1);
    const values: Top['values'] = [];
    let ties = 0;
    for (const [value, { count }] of this.counts) {
      if (count > least || (count === least && ties++ < limit)) values.push([value, count]);
    }
    values.sort(([a, countOfA], [b, countOfB]) => countOfB - countOfA || (a < b ? -1 : 1));
    return { values: values.slice(0, limit), error: this.error };
  }

  /** For a later `merge`: its error includes what it leaves out. */
  abridged(limit: number): Top {
    return { values: this.top(limit).values, error: this.error + this.countAt(limit) };
  }

  private countAt(rank: number): number {
    if (rank >= this.counts.size) return 0;
    const counts = new Float64Array(this.counts.size);
    let at = 0;
    for (const { count } of this.counts.values()) counts[at++] = count;
    return counts.sort().at(-1 - rank) ?? 0;
  }

  private dropRarerHalf(): void {
    const median = this.countAt(this.counts.size >> 1);
    for (const [value, { count }] of this.counts) {
      if (count > median) continue;
      this.counts.delete(value);
      this.size -= sizeOf(value);
    }
    this.error += median;
  }
}

function sizeOf(value: Scalar): number {
  return 64 + (typeof value === 'string' ? value.length : 0);
}
