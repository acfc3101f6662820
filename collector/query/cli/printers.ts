// The output formats of the query command. Each function returns whole lines.
import { printable } from '../../../shared/log.ts';
import type { Area } from '../../store/segment.ts';
import { FIELDS } from '../select/fields.ts';
import { localTime } from '../select/time.ts';
import type { Top } from '../stats/top-counter.ts';

export interface Printer {
  heading(area: Area): string;
  record(json: string, area: Area): string;
  top(field: string, top: Top, total: number): string;
}

type Stored = Record<string, unknown>;

/** A spreadsheet runs a cell as a formula if it begins with one of these, even after white space. */
const FORMULA = /^\s*[=+\-@＝＋－＠]|^[\t\r\n]/;

function csvCell(value: unknown): string {
  if (value === undefined || typeof value === 'number') return String(value ?? '');
  const text = typeof value === 'string' ? value : JSON.stringify(value);
  const safe = (FORMULA.test(text) ? `'${text}` : text).replace(/[^\t\n]+/g, printable);
  return /[",;\t\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

const csvRow = (cells: unknown[]): string => `${cells.map(csvCell).join(',')}\n`;
const csvColumns = (area: Area): string[] => (area === 'sites' ? [...FIELDS.sites, 'fields'] : FIELDS.rejects);

const csv: Printer = {
  heading: (area) => csvRow(csvColumns(area)),
  record(json, area) {
    const record = JSON.parse(json);
    const cellOf = (name: string): unknown => (name.startsWith('geo.') ? record.geo?.[name.slice(4)] : record[name]);
    return csvRow(csvColumns(area).map(cellOf));
  },
  top: (field, { values }) => [[field, 'count'], ...values].map(csvRow).join(''),
};

/** JSON leaves some control characters as they are. Escaping them changes no value. */
const jsonLine = (json: string): string =>
  `${json.replace(/[\x7f-\x9f]/g, (character) => `\\u00${character.charCodeAt(0).toString(16)}`)}\n`;

const jsonl: Printer = {
  heading: () => '',
  record: jsonLine,
  top: (_field, { values }) => values.map(([value, count]) => jsonLine(JSON.stringify({ value, count }))).join(''),
};

/** Widths are fixed so that rows can be printed as they are found. */
const WIDTHS = [23, 8, 6, 15];

function tableRow(cells: unknown[], more: string[] = []): string {
  const row = cells.map((cell, at) => printable(String(cell ?? '-')).padEnd(WIDTHS[at] ?? 0)).join('  ');
  const indented = more.map((line) => `    ${printable(line.replaceAll('\t', '    '))}`);
  return `${[row, ...indented].join('\n')}\n`;
}

function topRow([count, share, value]: unknown[]): string {
  return `${String(count).padStart(10)}  ${String(share).padStart(6)}  ${printable(String(value))}\n`;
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
    const rows = values.map(([value, count]) => [count, `${((100 * count) / total).toFixed(1)}%`, value]);
    return [['COUNT', 'SHARE', field.toUpperCase()], ...rows].map(topRow).join('');
  },
};

export const PRINTERS = new Map(Object.entries({ table, jsonl, csv }));
