// Which paths are periods of one log, such as `2026/12/24/access.log` and `2026/12/25/access.log`, and which folders
// are meant for old logs. A number that is no date may be a port or a customer's id, and tells two logs apart.
import { basename } from 'node:path';
import { unpackedName } from './names.ts';

/** As strftime writes them. */
const MONTH =
  '(?:(?:Jan|Febr?)(?:uary)?|Mar(?:ch)?|Apr(?:il)?|May|June?|July?|Aug(?:ust)?|(?:Sept?|Oct|Nov|Dec)(?:[eo]m?ber)?)(?![a-z])';
const WEEKDAY = '(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)(?:(?:s|nes|rs|ur)?day)?(?![a-z])';
const DAYS = [
  String.raw`1\d{9}(?:\d{3})?`,
  String.raw`(?:\d\d[._-]?){0,2}(?<![A-Za-z])${MONTH}(?:[._-]?(?:20)?\d\d){0,2}`,
  String.raw`(?:20\d\d[._-]?|[23]\d(?=\d\d[0-3]\d))(?:0[1-9]|1[0-2])`,
  String.raw`\d\d[._-]?\d\d[._-]?20\d\d`,
  `(?<![A-Za-z])${WEEKDAY}`,
];
/** A day, then a time of day, then a count. */
const DATE_IN_NAME = new RegExp(String.raw`(?<!\d)(?:${DAYS.join('|')})(?:[T._:-]?[0-5]\d)*(?:\.\d{1,3})?(?!\d)`, 'g');
/** A date that begins in a folder's name, as in `2026/12/24/` or `2026-12/`. */
const DATE_IN_FOLDERS = new RegExp(
  String.raw`(?<!\d)20\d\d[\\/._-]?(?:0[1-9]|1[0-2]|${MONTH})(?:[\\/T._-]?\d\d)*(?!\d)`,
  'g',
);
const YEAR_FOLDER = /(?<=[\\/])20\d\d(?=[\\/])/g;
const DATED_FOLDER = new RegExp(String.raw`^(?:\d\d|20\d\d(?:[T._-]?\d\d)*|(?:20\d\d[._-])?${MONTH})$`);
const ARCHIVE_FOLDER =
  /^(?:logs?[._-]?)?(?:old|olddir|archive[ds]?|rotated?|backups?|bak|history|previous)(?:[._-]?logs?)?$/i;

/** A folder's name that may be a part of a date, such as `2026`, `12`, `Dec` or `2026-12-24`. */
export const isDatedFolder = (name: string): boolean => DATED_FOLDER.test(name);
/** A folder's name such as `old` or `archive`, or a part of a date. */
export const isArchiveFolder = (name: string): boolean => ARCHIVE_FOLDER.test(name) || isDatedFolder(name);
/** Whether the path of folders has at least a year and a month. */
export const hasMonth = (folders: string): boolean => folders.search(DATE_IN_FOLDERS) >= 0;

/** The path with `<date>` for each date, and `<count>` for a number after the extension. One log's files share it. */
export function datedSeriesOf(path: string): string {
  const plain = unpackedName(path);
  const name = basename(plain);
  const dated = plain.slice(0, -name.length) + name.replace(DATE_IN_NAME, '<date>');
  return dated
    .replace(DATE_IN_FOLDERS, '<date>')
    .replace(YEAR_FOLDER, '<date>')
    .replace(/\.\d{1,3}$/, '.<count>');
}

/** The same, with `<count>` for a last number too, unless it is as long as a port. Two logs may share it. */
export function seriesOf(path: string): string {
  return datedSeriesOf(path).replace(/(?<!\d)(?:\d{1,3}|\d{6,})(?=(?:\.[a-z]+)?$)/i, '<count>');
}

export interface Series {
  /** What all of its paths begin with. */
  prefix: string;
  has(path: string): boolean;
}

/** The series that one log's earlier and later path show: those that differ from them in dates, or in the same numbers. */
export function seriesBetween(earlier: string, later: string): Series | undefined {
  // The parts with an odd index are the numbers.
  const partsOf = (path: string): string[] => datedSeriesOf(path).split(/(\d+)/);
  const [first, last] = [partsOf(earlier), partsOf(later)];
  const fits = (part: string, index: number): boolean => {
    const [from = '', to = ''] = [first[index], last[index]];
    if (index % 2 === 0 || from === to) return part === from && part === to;
    // Two digits are a week, a day or an hour, which begin again. Any other number must lie between the two.
    return (
      [part, from, to].every(({ length }) => length === 2) ||
      (Number(from) <= Number(part) && Number(part) <= Number(to))
    );
  };
  const has = (path: string): boolean => {
    const parts = partsOf(path);
    return parts.length === first.length && parts.every(fits);
  };
  const differs = first.findIndex((part, index) => part !== last[index]);
  const [prefix = ''] = first
    .slice(0, differs < 0 ? undefined : differs)
    .join('')
    .split('<');
  return has(later) && prefix !== unpackedName(later) ? { prefix, has } : undefined;
}
