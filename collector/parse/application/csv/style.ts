// The style of a CSV log: from the layout's element in a Log4j 2 config, or else from the row itself.
import { ConfigError } from '../../../../shared/errors.ts';
import { xmlAttribute } from '../../dialects/pasted.ts';
import type { CsvStyle } from './cells.ts';

const COMMA: CsvStyle = { delimiter: ',', quote: '"' };
const MYSQL: CsvStyle = { delimiter: '\t', escape: '\\', none: '\\N' };
const PREDEFINED = new Map<string, CsvStyle>([
  ['default', COMMA],
  ['excel', COMMA],
  ['rfc4180', COMMA],
  ['mysql', MYSQL],
  ['tdf', { ...COMMA, delimiter: '\t' }],
]);

/** An event's row starts with its nanoseconds and milliseconds. */
export const EVENT_START = /^(["']?)-?\d+\1(\D)\1\d{12,13}\1\2/;

export function styleOfRow(row: string): CsvStyle {
  const [, quote, delimiter = ','] = EVENT_START.exec(row) ?? [];
  return delimiter === '\t' && row.includes('\t\\N\t') ? MYSQL : { delimiter, quote: quote || '"' };
}

export function configuredStyle(element: string): CsvStyle {
  const attribute = (name: string): string | undefined => xmlAttribute(element, name)?.replaceAll('\\t', '\t');
  const format = attribute('format') ?? 'Default';
  const base = PREDEFINED.get(format.toLowerCase());
  if (!base) throw new ConfigError(`logFormat: format="${format}" is none of Default, Excel, MySQL, RFC4180 and TDF.`);
  return {
    delimiter: attribute('delimiter')?.[0] ?? base.delimiter,
    quote: attribute('quoteMode')?.toUpperCase() === 'NONE' ? undefined : (attribute('quote')?.[0] ?? base.quote),
    escape: attribute('escape')?.[0] ?? base.escape,
    none: attribute('nullString') ?? base.none,
  };
}
