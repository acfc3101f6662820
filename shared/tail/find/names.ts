// What a file's name says about rotation. A name is only a hint: the content decides which stream a file holds.
import { basename, extname } from 'node:path';
import type { Tool } from '../read/packing.ts';

const NUMBER = /\.(\d{1,3})$/;
/** A year and month, a run of digits such as a Unix time, or a day, month and year; then a time or a count. */
const DATE = /[._-](?:(?:19|20)\d\d[._-]?\d\d|\d{6}|\d\d[._-]\d\d[._-](?:19|20)\d\d)[\dTZ._:-]*$/;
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

/** Oldest first. Where the times are equal, a higher number is older, as logrotate has it. */
export function byAge(a: { path: string; mtime: number }, b: { path: string; mtime: number }): number {
  const numberOf = (path: string): number => Number(NUMBER.exec(unpackedName(path))?.[1] ?? -1);
  return a.mtime - b.mtime || numberOf(b.path) - numberOf(a.path) || (a.path < b.path ? -1 : Number(a.path > b.path));
}
