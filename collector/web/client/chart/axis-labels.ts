// The labels of an axis, of which no two may be the same.
import { day, localIso, minute } from '../format.ts';

const isMidnight = (time: number): boolean => minute(time) === '00:00';

/** From the shortest to the longest. */
const TIME_FORMATS: ((time: number) => string)[] = [
  (time) => (isMidnight(time) ? day(time) : minute(time)),
  (time) => (isMidnight(time) ? day(time) : `${day(time)} ${minute(time)}`),
  (time) => `${day(time)} ${localIso(time).slice(0, 4)}`,
];

/** A label that would repeat an earlier one is left empty. */
export function withoutRepeats(labels: string[]): string[] {
  return labels.map((label, at) => (labels.indexOf(label) === at ? label : ''));
}

/** Uses the shortest format that tells the times apart. None does in the hour that the end of summer time repeats. */
export function timeLabels(times: number[]): string[] {
  const choices = TIME_FORMATS.map((format) => times.map(format));
  return choices.find((labels) => new Set(labels).size === times.length) ?? withoutRepeats(choices[0] ?? []);
}
