// What sets CloudFront's columns apart from those of other W3C logs.
import { unescaped } from '../record/escapes.ts';
import { choice, type Field, type Token } from '../tokens.ts';

/** For lines with no `#Fields` before them: the oldest columns, and then those that were added together. */
export const CLOUDFRONT_COLUMNS: readonly string[] = [
  'date time x-edge-location sc-bytes c-ip cs-method cs(Host) cs-uri-stem sc-status cs(Referer) cs(User-Agent) cs-uri-query',
  'cs(Cookie) x-edge-result-type x-edge-request-id',
  'x-host-header cs-protocol cs-bytes',
  'time-taken',
  'x-forwarded-for ssl-protocol ssl-cipher x-edge-response-result-type',
  'cs-protocol-version',
  'fle-status fle-encrypted-fields',
  'c-port time-to-first-byte x-edge-detailed-result-type sc-content-type sc-content-len sc-range-start sc-range-end',
];

const COLUMNS = new Map<string, Partial<Field>>([
  ['time-taken', { shape: 'decimal', unit: 's' }],
  ['x-edge-request-id', { target: 'request_id' }],
]);

const URLS = new Set<Field['target']>(['url', 'path', 'query', 'referer']);

/** A URL keeps the escapes that the client sent. Only these are CloudFront's, since a URL holds no space and no `#`. */
function decodeUrl(value: string): string {
  return value.replace(/%(?:2[257]|3[CE]|5[B-E]|60|7[B-E])/g, decodeURIComponent);
}

/** Older logs escape a space, a quote and a backslash twice, and so they never have a plain `%20`. */
function decodeText(value: string): string {
  const once = value.includes('%20') ? value : value.replace(/%25(?=20|22|5C)/g, '%');
  return once.replace(/(?:%[\dA-F]{2})+/gi, (run) => unescaped(run.replaceAll('%', '\\x'), { escape: 'backslash' }));
}

/** Values are percent-encoded, and a `+` is itself. The first option keeps a line with no `%` on the fast path. */
export function cloudFrontColumn(usual: Field): Token {
  const column: Field = { ...usual, escape: undefined, ...COLUMNS.get(usual.name.toLowerCase()) };
  if (column.shape === 'integer' || column.shape === 'decimal') return column;
  const decode = URLS.has(column.target) ? decodeUrl : decodeText;
  const read: Field['read'] = (value, draft) => draft.put(column, decode(value));
  return choice([{ ...column, chars: /[^\t%]/ }], [{ ...column, read }]);
}
