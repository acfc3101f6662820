// Figures and times as people read them.

export const number = (value: number): string => value.toLocaleString('en-US');
export const compact = (value: number): string =>
  value.toLocaleString('en-US', { notation: 'compact', maximumSignificantDigits: 3 });
const threeDigits = (value: number): string => String(Number(value.toPrecision(3)));

export function percent(part: number, whole: number): string {
  const share = whole ? (100 * part) / whole : 0;
  return share > 0 && share < 0.1 ? '<0.1%' : `${Number(share.toFixed(1))}%`;
}

export function size(bytes: number): string {
  const units = ['B', 'kB', 'MB', 'GB', 'TB', 'PB'];
  const power = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${threeDigits(bytes / 1000 ** power)} ${units[power]}`;
}

export function latency(ms: number): string {
  return ms < 1000 ? `${threeDigits(ms)} ms` : `${threeDigits(ms / 1000)} s`;
}

export function period(seconds: number): string {
  if (seconds < 60) return `${Math.round(seconds)} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  return seconds < 172_800 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86_400)} days`;
}

/** `2026-03-04T05:06:07.089` in the browser's zone. */
export function localIso(time: number | string): string {
  const date = new Date(time);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, -1);
}

export const day = (time: number | string): string =>
  new Date(time).toLocaleDateString('en-GB', { day: 'numeric', month: 'short' });
export const minute = (time: number | string): string => localIso(time).slice(11, 16);
export const second = (time: number | string): string => localIso(time).slice(11, 19);

/** Spells out characters that would hide or reorder a log's text. Line breaks and tabs stay. */
export function visible(value: unknown): string {
  return String(value).replace(
    /[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export const sentence = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);
