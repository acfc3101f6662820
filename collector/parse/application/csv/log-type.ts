// Log4j 2's CsvLogEventLayout and CsvParameterLayout.
import { ConfigError } from '../../../../shared/errors.ts';
import { xmlAttribute } from '../../dialects/pasted.ts';
import type { LogType, Reader } from '../../log-type.ts';
import type { Draft, Meaning } from '../../tokens.ts';
import { putUsual } from '../json/usual.ts';
import { putEntries } from '../pattern/context.ts';
import { type CsvStyle, splitRow } from './cells.ts';
import { configuredStyle, EVENT_START, styleOfRow } from './style.ts';

/** The columns before the last three: the caller, the context map and the context stack. */
const COLUMNS: Meaning[] = [
  { name: 'nano', replace: { 0: '' } },
  { name: 'timeMillis', target: 'time', unit: 'ms' },
  { name: 'level', target: 'level' },
  { name: 'threadId' },
  { name: 'thread', target: 'thread' },
  { name: 'threadPriority' },
  { name: 'message', target: 'message' },
  { name: 'loggerFqcn' },
  { name: 'logger', target: 'logger' },
  { name: 'marker' },
  { name: 'thrown', target: 'exception' },
];
/** Older versions lack the thread's id and priority. */
const OLD_COLUMNS = COLUMNS.filter(({ name }) => !/^thread./.test(name));

const CALLER = /^([^(]+)\.([^.(]+)\(([^:)]*)(?::(\d+))?\)$/;
const CALLER_PARTS = ['class', 'function', 'code_file', 'code_line'] as const;

function putEvent(cells: string[], draft: Draft): string | undefined {
  const columns = [COLUMNS, OLD_COLUMNS].find(({ length }) => length + 3 === cells.length);
  if (!columns || !/^\d+$/.test(cells[1] ?? '')) {
    return `it has ${cells.length} columns, and a row of CsvLogEventLayout has 14, with a time in the second`;
  }
  for (const [i, meaning] of columns.entries()) draft.put(meaning, cells[i] ?? '');
  const [source = '', map = '', stack = ''] = cells.slice(-3);
  const caller = CALLER.exec(source);
  if (!caller) draft.put({ name: 'source' }, source);
  for (const [i, target] of CALLER_PARTS.entries()) draft.put({ name: target, target }, caller?.[i + 1] ?? '');
  putEntries(map.replace(/^\{(.*)\}$/s, '$1'), 'contextMap', draft);
  draft.put({ name: 'ndc' }, stack.replace(/^\[(.*)\]$/s, '$1'));
  return undefined;
}

function csvReader(element: string): Reader {
  const configured = element ? configuredStyle(element) : undefined;
  const styleOf = (row: string): CsvStyle => configured ?? styleOfRow(row);
  const [header = '', footer = ''] = ['header', 'footer'].map((name) =>
    xmlAttribute(element, name)?.replace(/(?:\s|\\[rn]|%n|\$\{sys:line\.separator\})+$/, ''),
  );
  const ofParameters = /CsvParameterLayout/i.test(element);
  const names = splitRow(header, styleOf('')).cells;
  return {
    ignores: (line) => line === header || line === footer,
    framing: {
      starts: (line) => EVENT_START.test(line),
      depthAfter: (line, depth) => Number(splitRow(line, styleOf(line), depth > 0).open),
    },
    read(text, draft) {
      const { cells, open } = splitRow(text, styleOf(text));
      if (open) return 'the row is torn: a quote is left open';
      if (!ofParameters) return putEvent(cells, draft);
      putUsual(new Map(cells.map((cell, i) => [names[i]?.trim() || `column${i + 1}`, cell])), draft);
      return undefined;
    },
  };
}

export const LOG4J2_CSV: LogType = {
  names: ['log4j2-csv'],
  detection: 70,
  layouts(logFormat) {
    if (logFormat === undefined || /<Csv(?:LogEvent|Parameter)Layout\b/i.test(logFormat))
      return [csvReader(logFormat ?? '')];
    throw new ConfigError(
      'logFormat for log4j2-csv is the whole element, such as <CsvLogEventLayout format="MySQL"/>.',
    );
  },
};
