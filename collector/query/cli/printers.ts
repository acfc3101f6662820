// The output formats of the query command. Each function returns whole lines.
import { printable } from '../../../shared/log.ts';
import type { Area } from '../../store/segment.ts';
import type { Change } from '../aggregate/changes.ts';
import { STORED_FIELDS } from '../select/field-names.ts';
import { localTime } from '../select/time.ts';
import { GROUP_FIGURES, type Group } from '../stats/groups/group.ts';
import type { Top } from '../stats/top-counter.ts';

export interface Printer {
  heading(area: Area): string;
  record(json: string, area: Area): string;
  top(field: string, top: Top, total: number): string;
  groups(field: string, groups: Group[]): string;
  changes(changes: Change[]): string;
}

type Stored = Record<string, unknown>;

/** A spreadsheet runs a cell as a formula if it begins with one of these, even after white space. */
const FORMULA = /^\s*[=+\-@＝＋－＠]|^[\t\r\n]/;

function csvCell(value: unknown): string {
  if (value === undefined || value === null || typeof value === 'number') return String(value ?? '');
  const text = typeof value === 'string' ? value : JSON.stringify(value);
  const safe = (FORMULA.test(text) ? `'${text}` : text).replace(/[^\t\n]+/g, printable);
  return /[",;\t\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

const csvRow = (cells: unknown[]): string => `${cells.map(csvCell).join(',')}\n`;

function csvRecords(...more: string[]): Pick<Printer, 'heading' | 'record'> {
  const columns = { sites: [...STORED_FIELDS.sites, 'fields', ...more], rejects: [...STORED_FIELDS.rejects, ...more] };
  return {
    heading: (area) => csvRow(columns[area]),
    record(json, area) {
      const record = JSON.parse(json);
      const cellOf = (name: string): unknown => (name.startsWith('geo.') ? record.geo?.[name.slice(4)] : record[name]);
      return csvRow(columns[area].map(cellOf));
    },
  };
}

const CHANGE_COLUMNS = ['measure', 'among', 'before', 'now', 'count', 'field', 'value'] as const;

const csv: Printer = {
  ...csvRecords(),
  top: (field, { values }) => [[field, 'count'], ...values].map(csvRow).join(''),
  groups(field, groups) {
    const rows = groups.map((group) => [group.value, ...GROUP_FIGURES.map((name) => group[name])]);
    return [[field, ...GROUP_FIGURES], ...rows].map(csvRow).join('');
  },
  changes: (changes) =>
    [[...CHANGE_COLUMNS], ...changes.map((change) => CHANGE_COLUMNS.map((name) => change[name]))].map(csvRow).join(''),
};

/** JSON leaves some control characters as they are. Escaping them changes no value. */
const jsonLine = (json: string): string =>
  `${json.replace(/[\x7f-\x9f]/g, (character) => `\\u00${character.charCodeAt(0).toString(16)}`)}\n`;

const jsonl: Printer = {
  heading: () => '',
  record: jsonLine,
  top: (_field, { values }) => values.map(([value, count]) => jsonLine(JSON.stringify({ value, count }))).join(''),
  groups: (_field, groups) => groups.map((group) => jsonLine(JSON.stringify(group))).join(''),
  changes: (changes) => changes.map((change) => jsonLine(JSON.stringify(change))).join(''),
};

/** Widths are fixed so that rows can be printed as they are found. */
const WIDTHS = [23, 8, 6, 15];

function tableRow(cells: unknown[], more: string[] = []): string {
  const row = cells.map((cell, at) => printable(String(cell ?? '-')).padEnd(WIDTHS[at] ?? 0)).join('  ');
  const indented = more.map((line) => `    ${printable(line.replaceAll('\t', '    '))}`);
  return `${[row, ...indented].join('\n')}\n`;
}

const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

function topRow([count, share, value]: unknown[]): string {
  return `${String(count).padStart(10)}  ${String(share).padStart(6)}  ${printable(String(value))}\n`;
}

/** A tilde marks the figures that are approximate. */
const GROUP_HEADINGS = ['COUNT', 'ERRORS', 'BYTES', '~P50 MS', '~P95 MS', '~P99 MS', 'MAX MS'];

/** All cells but a row's last are aligned to the right. The last is a value from the log, and may be long. */
function alignedTable(rows: unknown[][]): string {
  const texts = rows.map((row) => row.map((cell) => printable(String(cell ?? '-'))));
  const widths = (texts[0] ?? [])
    .slice(0, -1)
    .map((_, at) => texts.reduce((most, row) => Math.max(most, row[at]?.length ?? 0), 0));
  return texts.map((row) => `${row.map((cell, at) => cell.padStart(widths[at] ?? 0)).join('  ')}\n`).join('');
}

function changeRow({ measure, among, before, now, count, field, value }: Change): unknown[] {
  const what = { count: `share of ${among}`, errors: 'error rate', time: 'share of time', bytes: 'share of bytes' };
  return [what[measure], percent(before), percent(now), count, `${field}=${value}`];
}

function describe(record: Stored): string[] {
  const { method, url, request, bytes, duration_ms: duration, message, fields } = record;
  const size = bytes === undefined ? undefined : `${bytes} B`;
  const took = duration === undefined ? undefined : `${duration} ms`;
  const text = [[method, url ?? request].filter(Boolean).join(' '), size, took, message].filter(Boolean).join('  ');
  return (text || JSON.stringify(fields ?? {})).split('\n');
}

const table: Printer = {
  heading: (area) =>
    tableRow(
      area === 'sites'
        ? ['TIME', 'SITE', 'STATUS', 'FROM', 'REQUEST OR MESSAGE']
        : ['TIME', 'SITE', 'SOURCE', 'AGENT', 'REASON, AND THE LINE'],
    ),
  record(json, area) {
    const record = JSON.parse(json);
    const { time, site, source, agent, status, level, ip, logger, reason, raw = '' } = record;
    const shownTime = localTime(Date.parse(time));
    if (area === 'rejects') return tableRow([shownTime, site, source, agent, reason], raw.split('\n'));
    const [first, ...more] = describe(record);
    return tableRow([shownTime, site, status ?? level, ip ?? logger, first], more);
  },
  top(field, { values }, total) {
    const rows = values.map(([value, count]) => [count, percent(count / total), value]);
    return [['COUNT', 'SHARE', field.toUpperCase()], ...rows].map(topRow).join('');
  },
  groups: (field, groups) =>
    alignedTable([
      [...GROUP_HEADINGS, field.toUpperCase()],
      ...groups.map((group) => [...GROUP_FIGURES.map((name) => group[name]), group.value]),
    ]),
  changes: (changes) => alignedTable([['WHAT ROSE', 'BEFORE', 'NOW', 'COUNT', 'VALUE'], ...changes.map(changeRow)]),
};

/** Only CSV has fixed columns. */
export const withLabels = (printer: Printer): Printer =>
  printer === csv ? { ...csv, ...csvRecords('labels') } : printer;

export const PRINTERS = new Map(Object.entries({ table, jsonl, csv }));
