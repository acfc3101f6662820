// What a file's name says about rotation. Names only ever suggest: digests decide what a file holds.
import { basename, extname } from 'node:path';

const NUMBER = /\.(\d{1,3})$/;
/** A year and month, a run of digits such as a Unix time, or a day, month and year; then a time or a count. */
const DATE = /[._-](?:(?:19|20)\d\d[._-]?\d\d|\d{6}|\d\d[._-]\d\d[._-](?:19|20)\d\d)[\dTZ._:-]*$/;
const ANY_STAMP = /^(?:[._-](?:\d[\dTZ:]*|old|bak))*$/;

export const isGzipName = (path: string): boolean => /\.gz$/i.test(path);
/** Archives that can't be read here, and whose bytes are no lines. */
export const isOtherArchiveName = (path: string): boolean => /\.(?:xz|zst|bz2|lz4|zip|7z)$/i.test(path);

const unpackedName = (path: string): string => (isGzipName(path) ? path.slice(0, -3) : path);

/** The names that this one can only have come from by a rotation, the shortest first: `a.log.2.gz` gives `a.log`. */
export function liveNamesOf(path: string): string[] {
  const plain = unpackedName(path);
  const names = new Set([plain.replace(DATE, ''), plain.replace(NUMBER, ''), plain]);
  return [...names].filter((name) => name !== path).sort((a, b) => a.length - b.length);
}

/** Also takes the names that another log could have, such as `a-2.log` beside `a.log`, and those in other folders. */
export function mayBeRotatedFrom(path: string, live: string): boolean {
  const [name, liveName] = [basename(path), basename(live)];
  const extension = extname(liveName);
  const stem = liveName.slice(0, liveName.length - extension.length);
  if (name === liveName || !name.startsWith(stem)) return false;
  return ANY_STAMP.test(unpackedName(name).slice(stem.length).replace(extension, ''));
}

/** What the names of one series share: counts of up to three digits and dates are taken out, a port stays. */
export function shapeOf(path: string): string {
  return unpackedName(path)
    .replace(/(?:(?:19|20)\d\d[._-]?\d\d|\d{6})(?:[T._:-]?\d)*/g, '<date>')
    .replace(/(?<!\d)\d{1,3}(?=(?:\.[a-z]+)?$)/i, '<count>');
}

/** Oldest first. Where the clock can't tell, a higher number is older, as logrotate has it. */
export function byAge(a: { path: string; mtime: number }, b: { path: string; mtime: number }): number {
  const numberOf = (path: string): number => Number(NUMBER.exec(unpackedName(path))?.[1] ?? -1);
  return a.mtime - b.mtime || numberOf(b.path) - numberOf(a.path) || (a.path < b.path ? -1 : Number(a.path > b.path));
}
