// Gunicorn's error log, and its access log, which `logFormat` describes in the notation of `access_log_format`.
import { ConfigError } from '../../../shared/errors.ts';
import { stockFormats } from '../access/apache.ts';
import { formatsOf } from '../access/format.ts';
import { duration, requestTime, sharedField } from '../access/percent.ts';
import { nginxField } from '../dialects/nginx-variables.ts';
import type { Format, LogType } from '../log-type.ts';
import { strftimeTokens } from '../time/strftime.ts';
import { field, literal, mapFields, type Token } from '../tokens.ts';
import { loggingFormats, pastedPythonFormat, pythonTokens } from './python.ts';

const ERROR_FORMAT = '[%(asctime)s] [%(process)d] [%(levelname)s] %(message)s';
const ACCESS_FORMAT = '%(h)s %(l)s %(u)s %(t)s "%(r)s" %(s)s %(b)s "%(f)s" "%(a)s"';

/** The other letters, and headers such as `{accept}i`, mean what they do in Apache. */
const ATOMS = new Map<string, Token[]>(
  Object.entries({
    // A client of a Unix socket has no address.
    h: [nginxField('remote_addr', { empty: true })],
    t: requestTime(undefined, strftimeTokens),
    q: [nginxField('args')],
    f: [nginxField('http_referer')],
    a: [nginxField('http_user_agent')],
    M: [duration('ms')],
    L: [{ ...duration('s'), name: 'request_time', rank: 1 }],
    p: [literal('<'), nginxField('pid'), literal('>')],
  }),
);

function atomTokens(name: string): Token[] {
  const [, argument, letter] = /^(?:\{(.+)\})?([a-zA-Z])$/.exec(name) ?? [];
  const other = letter ? sharedField({ label: name, modifiers: '', argument, letter }) : field(name, 'text');
  return mapFields(ATOMS.get(name) ?? [other], (each) => ({ ...each, escape: 'backslash' }));
}

function accessFormats(logFormat: string | undefined): Format[] {
  if (logFormat === undefined) return [...stockFormats(), ...accessFormats(ACCESS_FORMAT)];
  return formatsOf(pythonTokens(pastedPythonFormat(logFormat), atomTokens));
}

export const GUNICORN: LogType = {
  names: ['gunicorn'],
  multiline: true,
  detection: 55,
  layouts(logFormat) {
    if (logFormat === undefined || /%\((?:\{[^}]+\})?\w\)/.test(logFormat)) return loggingFormats(ERROR_FORMAT);
    throw new ConfigError(
      "logFormat has no atom of access_log_format, such as %(h)s. For logging's, use logType python.",
    );
  },
  otherLog: accessFormats,
};
