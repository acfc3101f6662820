// The W3C extended format of IIS and others, whose `#Fields` line names the columns.
import { ConfigError } from '../../../shared/errors.ts';
import type { Format } from '../log-type.ts';
import { choice, type Field, field, literal, type Token } from '../tokens.ts';
import { CLOUDFRONT_COLUMNS, cloudFrontColumn } from './cloudfront.ts';
import { EXTRA_TEXT, growing } from './format.ts';
import { type TimeColumns, timeColumns } from './w3c-times.ts';

const IIS_COLUMNS =
  'date time s-ip cs-method cs-uri-stem cs-uri-query s-port cs-username c-ip cs(User-Agent) cs(Referer) ' +
  'sc-status sc-substatus sc-win32-status time-taken';

const COLUMNS = new Map<string, Partial<Field>>(
  Object.entries({
    'c-ip': { target: 'ip' },
    'c-dns': { target: 'ip', rank: 1 },
    'cs-username': { target: 'user' },
    'cs-host': { target: 'host' },
    'x-host-header': { target: 'host' },
    'cs(host)': { target: 'host', rank: 1 },
    'cs-method': { target: 'method' },
    'cs-uri': { target: 'url' },
    'cs-uri-stem': { target: 'path' },
    'cs-uri-query': { target: 'query' },
    'cs-version': { target: 'protocol' },
    'cs-protocol-version': { target: 'protocol' },
    'sc-status': { target: 'status', shape: 'integer' },
    'sc-bytes': { target: 'bytes', shape: 'integer' },
    bytes: { target: 'bytes', shape: 'integer', rank: 1 },
    'cs-bytes': { target: 'request_bytes', shape: 'integer' },
    'time-taken': { target: 'duration_ms', shape: 'integer' },
    'cs(referer)': { target: 'referer' },
    'cs(referrer)': { target: 'referer' },
    'cs(user-agent)': { target: 'ua', escape: 'plus' },
    'cs(x-request-id)': { target: 'request_id' },
    'x-forwarded-for': { target: 'forwarded_for', escape: 'plus' },
    'cs(x-forwarded-for)': { target: 'forwarded_for', escape: 'plus' },
  } satisfies Record<string, Partial<Field>>),
);

const QUOTE = literal('"');
const TAB = literal('\t');

/** The most that a stream's header may hold, less room for its date. */
const MAX_FIELDS_LENGTH = 16_000;
const MONTHS = 'janfebmaraprmayjunjulaugsepoctnovdec';

/** How the writer of a file writes its columns. */
interface Style {
  times: TimeColumns;
  isCloudFront: boolean;
}

function columnField(name: string, more: Partial<Field>): Field {
  return field(name, 'word', { ...more, ...COLUMNS.get(name.toLowerCase()) });
}

/** As IIS writes it. */
function plainColumn(name: string, style: Style): Token[] {
  return style.times.plain.get(name) ?? [columnField(name, { chars: /[^\s"]/ })];
}

function anyColumn(name: string, style: Style, betweenTabs: boolean): Token[] {
  const time = style.times.any.get(name);
  if (time) return time;
  const bare = columnField(name, betweenTabs ? { shape: 'text', chars: /[^\t]/ } : {});
  if (style.isCloudFront) return [cloudFrontColumn(bare)];
  // IIS counts whole milliseconds. The standard, which others follow, has seconds with a fraction.
  if (bare.target === 'duration_ms') return [choice([bare], [{ ...bare, shape: 'decimal', unit: 's' }])];
  const quoted: Field = { ...bare, shape: 'text', chars: undefined, escape: 'doubled' };
  return [choice([QUOTE, quoted, QUOTE], [bare])];
}

function formatsOfColumns(columns: string, date: string | undefined, isCloudFront = false): Format[] {
  const names = columns.trim().split(/\s+/);
  const style: Style = {
    times: timeColumns(names),
    isCloudFront: isCloudFront || /\bx-edge-location\b/i.test(columns),
  };
  const joined = (separator: Token, column: (name: string) => Token[]): Format => ({
    tokens: names.flatMap((name) => [separator, ...column(name)]).slice(1),
    date,
    isLocal: style.times.isLocal,
  });
  const tabbed = joined(TAB, (name) => anyColumn(name, style, true));
  const spaced = joined({ kind: 'spaces', min: 1 }, (name) => anyColumn(name, style, false));
  return style.isCloudFront
    ? [tabbed, spaced]
    : [joined(literal(' '), (name) => plainColumn(name, style)), tabbed, spaced];
}

/** IIS writes `2026-01-12`, and the standard's example `12-Jan-2026`. */
function dateIn(line: string): string | undefined {
  const [, iso, day, month = '', year] = /^#Date:\s*(?:(\d{4}-\d\d-\d\d)|(\d\d)-([a-z]{3})-(\d{4}))/i.exec(line) ?? [];
  const number = MONTHS.indexOf(month.toLowerCase()) / 3 + 1;
  const date = iso ?? `${year}-${String(number).padStart(2, '0')}-${day}`;
  return /^\d{4}-\d\d-\d\d$/.test(date) && !Number.isNaN(Date.parse(date)) ? date : undefined;
}

function readHeader(header: string | undefined): { columns: string | undefined; date: string | undefined } {
  const [fields = '', date = ''] = header?.split('\n') ?? [];
  return { columns: /^#Fields:\s*(\S.*)/is.exec(fields)?.[1], date: dateIn(date) };
}

/** The header is the last `#Fields` line, and on a second line the last `#Date`. */
export function rememberW3c(line: string, header: string | undefined): string | undefined {
  const [fields = '', dated = ''] = header?.split('\n') ?? [];
  if (/^#Fields:/i.test(line)) return `${line.slice(0, MAX_FIELDS_LENGTH)}\n${dated}`;
  const date = dateIn(line);
  return date ? `${fields}\n#Date: ${date}` : header;
}

/** The file's own `#Fields` beats `logFormat`, which names the columns of lines that come without one. */
function namedColumns(logFormat: string | undefined, header: string | undefined): ReturnType<typeof readHeader> {
  const configured = logFormat?.replace(/^\s*#?Fields:/i, '');
  if (configured !== undefined && !/^\s*\w[\w\s().-]*$/.test(configured)) {
    throw new ConfigError('logFormat must name W3C columns, as a #Fields line does: date time c-ip cs-uri-stem');
  }
  const { columns = configured, date } = readHeader(header);
  return { columns, date };
}

export function w3cFormats(logFormat: string | undefined, header: string | undefined): Format[] {
  const { columns, date } = namedColumns(logFormat, header);
  if (columns) return formatsOfColumns(columns, date);
  // Before version 8.5, IIS left out the referer.
  return [IIS_COLUMNS, IIS_COLUMNS.replace(' cs(Referer)', '')].flatMap((each) => formatsOfColumns(each, date));
}

export function cloudFrontFormats(logFormat: string | undefined, header: string | undefined): Format[] {
  const { columns, date } = namedColumns(logFormat, header);
  if (columns) return formatsOfColumns(columns, date, true);
  const style: Style = { times: timeColumns(['date', 'time']), isCloudFront: true };
  const tabbed = (names: string): Token[] => names.split(' ').flatMap((name) => [TAB, ...anyColumn(name, style, true)]);
  const [first = [], ...added] = CLOUDFRONT_COLUMNS.map(tabbed);
  return [{ tokens: [...first.slice(1), ...growing([...added, [TAB, EXTRA_TEXT]])] }];
}
