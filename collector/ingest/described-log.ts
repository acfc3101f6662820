// Whether a file is parsed by what its agent has read in the web server's config, and the parser for that.
import { NGINX_COMBINED } from '../../shared/directive-text.ts';
import type { DescribedLog, LogDescription } from '../../shared/log-description.ts';
import { logTypeNamed } from '../parse/log-types.ts';
import { parserOfFormats } from '../parse/several-formats.ts';
import type { Parser, ParseSettings } from '../parse/types.ts';

/**
 * The types that an agent may name. A log often begins with lines from before anyone changed the format, so the server's
 * stock formats are tried last. The access formats among them take no further values, which would be guesses.
 */
const TYPES = new Map([
  ['nginx', { server: 'nginx', stock: [NGINX_COMBINED, `${NGINX_COMBINED} "$http_x_forwarded_for"`] }],
  ['nginx-error', { server: 'nginx', stock: [''] }],
  ['apache', { server: 'apache', stock: ['%h %l %u %t "%r" %>s %O "%{Referer}i" "%{User-Agent}i"'] }],
  ['apache-error', { server: 'apache', stock: [''] }],
]);

/** A `logType` alone names no format of its own if it is the default one, or one of the agent's server. */
export function takesAgentFormats({ logType, logFormat, logRegex }: ParseSettings, { type }: LogDescription): boolean {
  if (!TYPES.has(type) || logFormat?.trim() || logRegex?.trim()) return false;
  const [own] = logTypeNamed(logType).names;
  return own === 'nginx' || TYPES.get(own)?.server === TYPES.get(type)?.server;
}

/** The settings by which the file's new lines are parsed, as an operator would write them. */
export function presentSettings(settings: ParseSettings, log: DescribedLog | undefined): ParseSettings {
  if (!log || !takesAgentFormats(settings, log.description)) return settings;
  const { type, formats } = log.description;
  return { ...settings, logType: type, logFormat: log.texts.get(formats[0]?.id ?? '') };
}

/** A format whose text is gone has the first stock format in its place. */
export function describedParser(settings: ParseSettings, { description, texts }: DescribedLog): Parser {
  const { stock = [] } = TYPES.get(description.type) ?? {};
  const formats = description.formats.map(({ id }) => (id === undefined ? '' : (texts.get(id) ?? stock[0] ?? '')));
  return parserOfFormats({ ...settings, logType: description.type }, formats, stock);
}
