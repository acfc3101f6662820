// What a file's name says about rotation. A name is only a hint: the content decides which stream a file holds.
import { basename, extname } from 'node:path';
import type { Tool } from '../read/packing.ts';

const NUMBER = /\.(\d{1,3})$/;
/** A year and month, a run of digits such as a Unix time, or a day, month and year; then a time or a count. */
const DATE = /[._-](?:(?:19|20)\d\d[._-]?\d\d|\d{6}|\d\d[._-]\d\d[._-](?:19|20)\d\d)[\dTZ._:-]*$/;
/** Anywhere in a file's name, a number that can only be a date or a time; then a time of day, and a count. */
const DATE_IN_NAME =
  /(?<!\d)(?:1\d{9}(?:\d{3})?|(?:20\d\d[._-]?|[23]\d(?=\d\d[0-3]\d))(?:0[1-9]|1[0-2])|\d\d[._-]\d\d[._-]20\d\d)(?:[T._:-]?[0-5]\d)*(?:\.\d{1,3})?(?!\d)/g;
const MONTH =
  '(?:(?:jan|febr?)(?:uary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|(?:sept?|oct|nov|dec)(?:[eo]m?ber)?)';
/** A date that begins in a folder's name, as in `2026/12/24/` or `2026-12/`. A folder's other numbers may be ids. */
const DATE_IN_FOLDERS = new RegExp(
  `(?<!\\d)20\\d\\d(?:[\\\\/._-]?(?:0[1-9]|1[0-2]|${MONTH})(?:[\\\\/T._-]?\\d\\d)*(?!\\d)|(?<=[\\\\/]\\d{4})(?=[\\\\/]))`,
  'gi',
);
const DATED_FOLDER = new RegExp(`^(?:\\d\\d|20\\d\\d(?:[T._-]?\\d\\d)*|(?:20\\d\\d[._-])?${MONTH})$`, 'i');
const ARCHIVE_FOLDER = /^(?:logs?[._-]?)?(?:old|olddir|archive[ds]?|rotated?|backups?|bak|history)(?:[._-]?logs?)?$/i;
/** Any numbers, `old` or `bak`, each after a separator. */
const ANY_STAMP = /^(?:[._-](?:\d[\dTZ:]*|old|bak))*$/;
const TOOLS: Record<string, Tool> = { '.xz': 'xz', '.zst': 'zstd', '.zstd': 'zstd', '.bz2': 'bzip2' };
const PACKED = /\.(?:gz|xz|zstd?|bz2)$/i;

export const isPackedName = (path: string): boolean => PACKED.test(path);
export const toolOfName = (path: string): Tool | undefined => TOOLS[extname(path).toLowerCase()];
export const unpackedName = (path: string): string => path.replace(PACKED, '');
/** Archives of several files, and packings that can't be read here. Their bytes are no lines. */
export const isOtherArchiveName = (path: string): boolean =>
  /\.(?:tar(?:\.(?:gz|xz|zstd?|bz2))?|t[gx]z|tbz2?|tzst|zip|7z|rar|lz[4o]?|lzma)$/i.test(path);

/** A folder's name such as `2026`, `12`, `Dec` or `2026-12-24`. */
export const isDatedFolder = (name: string): boolean => DATED_FOLDER.test(name);
/** A folder's name such as `old` or `archive`, or a date. */
export const isArchiveFolder = (name: string): boolean => ARCHIVE_FOLDER.test(name) || isDatedFolder(name);

/** The names that a rotation turns into this name, the shortest first: `a.log.2.gz` gives `a.log` and `a.log.2`. */
export function liveNamesOf(path: string): string[] {
  const plain = unpackedName(path);
  const names = new Set([plain.replace(DATE, ''), plain.replace(NUMBER, ''), plain]);
  return [...names].filter((name) => name !== path).sort((a, b) => a.length - b.length);
}

/** The names that a file in an archive folder may have had: as `liveNamesOf`, or its own, or one with no date inside. */
export function formerNamesOf(name: string): string[] {
  const plain = unpackedName(name);
  const extension = extname(plain);
  return [...liveNamesOf(name), name, plain.slice(0, plain.length - extension.length).replace(DATE, '') + extension];
}

/** Looser than `liveNamesOf`: it takes other folders too, and names that another log could have, such as `a-2.log`. */
export function mayBeRotatedFrom(path: string, live: string): boolean {
  const [name, liveName] = [basename(path), basename(live)];
  const extension = extname(liveName);
  const stem = liveName.slice(0, liveName.length - extension.length);
  if (name === liveName || !name.startsWith(stem)) return false;
  return ANY_STAMP.test(unpackedName(name).slice(stem.length).replace(extension, ''));
}

/** The path with `<date>` for each date, and `<count>` for a number after the extension. One log's files share it. */
export function datedSeriesOf(path: string): string {
  const plain = unpackedName(path);
  const name = basename(plain);
  const dated = plain.slice(0, -name.length) + name.replace(DATE_IN_NAME, '<date>');
  return dated.replace(DATE_IN_FOLDERS, '<date>').replace(NUMBER, '.<count>');
}

/** The same, with `<count>` for a last number too, unless it is as long as a port. Two logs may share it. */
export function seriesOf(path: string): string {
  return datedSeriesOf(path).replace(/(?<!\d)(?:\d{1,3}|\d{6,})(?=(?:\.[a-z]+)?$)/i, '<count>');
}

/** Whether the path lies between the first and the last of these, with numbers ordered by their value. */
export function isBetween(path: string, paths: string[]): boolean {
  const padded = (text: string): string => unpackedName(text).replace(/\d+/g, (digits) => digits.padStart(20, '0'));
  return paths.some((first) => padded(first) <= padded(path)) && paths.some((last) => padded(path) <= padded(last));
}

/** Oldest first. Where the times are equal, a higher number is older, as logrotate has it. */
export function byAge(a: { path: string; mtime: number }, b: { path: string; mtime: number }): number {
  const numberOf = (path: string): number => Number(NUMBER.exec(unpackedName(path))?.[1] ?? -1);
  return a.mtime - b.mtime || numberOf(b.path) - numberOf(a.path) || (a.path < b.path ? -1 : Number(a.path > b.path));
}
