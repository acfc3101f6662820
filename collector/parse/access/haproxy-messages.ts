// HAProxy's lines that no `log-format` describes: its notices, and what it logs of a connection with no log option.
import type { Reader } from '../log-type.ts';
import { tokenReader } from '../match/reader.ts';
import { choice, field, literal, optional, type Token } from '../tokens.ts';
import { PID, PREFIX_WITH_TIME } from './haproxy-prefix.ts';

const MESSAGE = field('message', 'text', { target: 'message' });
const PORT = { chars: /\d/ };

/** An IPv6 address has no brackets before its port. */
const CONNECTION: Token[] = [
  literal('Connect '),
  choice(
    [
      literal('from '),
      field('remote_addr', 'address', { target: 'ip' }),
      literal(':'),
      field('remote_port', 'word', PORT),
      literal(' to '),
      field('server_addr', 'address'),
      literal(':'),
      field('server_port', 'word', PORT),
    ],
    [literal('to unix:'), field('listener', 'integer')],
  ),
  literal(' ('),
  field('frontend', 'word'),
  literal('/'),
  field('mode', 'word', { chars: /[A-Z]/ }),
  literal(')'),
];

/** Before version 2.4, the day of the year and the time of day follow the level. They name no year, and are kept as text. */
const STANDARD_ERROR: Token[] = [
  literal('['),
  field('level', { oneOf: ['NOTICE', 'WARNING', 'ALERT', 'DIAG'] }, { target: 'level' }),
  literal(']'),
  { kind: 'spaces', min: 1 },
  optional(field('day_and_time', 'word', { chars: /[\d/]/ }), literal(' ')),
  literal('('),
  PID,
  literal(') : '),
  MESSAGE,
];

/** How the notices begin. Any other text may be a torn access line, or one in another format. */
const NOTICES = [
  /(?:Backup )?Server [\w.:-]+\/\S+ (?:is|was|enters|remains|administratively|\('\S+'\)) /,
  /(?:Health|Agent) check for (?:backup )?server \S+ /,
  /(?:backend|proxy|listener) \S+ has no server available!/,
  /Proxy \S+ (?:started\.|stopped |hard-stopped |reached )/,
  /(?:Stopping|Pausing|Paused|Resumed|Enabling) (?:frontend|backend|proxy) \S/,
  /[\w.-]+\/[\w.:-]+ changed its (?:IP|FQDN) /,
  /soft-stop running for too long/,
];
/** Finds the first that comes where a prefix may end. */
const NOTICE = new RegExp(`(?<=^|^<\\d{1,3}>|[:-] )(?:${NOTICES.map(({ source }) => source).join('|')})`);

/** One reader, so that a torn access line is rejected with the reason of its own format. */
export function haproxyMessages(): Reader {
  const readWhole = tokenReader([PREFIX_WITH_TIME, choice(CONNECTION, STANDARD_ERROR)]);
  const readPrefix = tokenReader([PREFIX_WITH_TIME]);
  return {
    read(text, draft) {
      const reason = readWhole(text, draft);
      const start = reason === undefined ? -1 : text.search(NOTICE);
      if (start < 0 || readPrefix(text.slice(0, start), draft) !== undefined) return reason;
      draft.put(MESSAGE, text.slice(start).trimEnd());
      return undefined;
    },
  };
}
