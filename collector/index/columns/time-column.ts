// The records' times. Neighbours are close in time, so each is stored as its step from the one before.
import type { Column } from './column.ts';
import { integersOf, planesOf } from './integers.ts';
import { NumberColumn } from './number-column.ts';

/** A step's sign is moved to its lowest bit, so that a small step back is a small integer too. */
export function storeTimes(times: Float64Array, midnight: number): Uint8Array[] {
  const steps = new Uint32Array(times.length);
  for (let row = 0, before = midnight; row < times.length; before = times[row++] ?? 0) {
    const step = (times[row] ?? 0) - before;
    steps[row] = (step << 1) ^ (step >> 31);
  }
  return planesOf(steps);
}

export function timesOf(planes: Uint8Array[], midnight: number): Float64Array {
  const steps = integersOf(planes);
  const times = new Float64Array(steps.length);
  for (let row = 0, time = midnight; row < times.length; row++) {
    const step = steps[row] ?? 0;
    time += (step >>> 1) ^ -(step & 1);
    times[row] = time;
  }
  return times;
}

/** The field `time`, whose values are texts. */
export function timeColumn(times: Float64Array): Column {
  return new NumberColumn(times, (time) => new Date(time).toISOString());
}
