// The syslog prefixes of HAProxy's lines.
import { ANY_FRACTION, CLOCK, ISO_TIME } from '../time/layouts.ts';
import { strftimeTokens } from '../time/strftime.ts';
import { choice, type Field, field, literal, optional, type Token } from '../tokens.ts';

const SPACE = literal(' ');
export const PID = field('pid', 'integer', { target: 'pid' });
const SYSLOG_HOST = field('syslog_host', 'word', { chars: /[\w.-]/ });
const SKIPPED = field('the syslog prefix', 'word', { target: 'nothing' });
const TAG: Field = { ...SKIPPED, chars: /[\w./-]/ };
const PRIORITY = [literal('<'), { ...SKIPPED, shape: 'integer' } as const, literal('>')];
/** The time, the host, the program, its pid, the message id and the structured data. */
const RFC_5424_HEADER = [SKIPPED, SYSLOG_HOST, TAG, PID, SKIPPED, SKIPPED];

const PROGRAM = [TAG, optional(literal('['), PID, literal(']')), literal(': ')];

/** None or only a priority; as in RFC 5424; or as in RFC 3164 and the files that syslog daemons write. */
export const PREFIX = choice(
  [optional(...PRIORITY)],
  [...PRIORITY, literal('1 '), ...RFC_5424_HEADER.flatMap((part) => [part, SPACE])],
  [optional({ ...SKIPPED, shape: 'text' }, SPACE, optional(SYSLOG_HOST, SPACE)), ...PROGRAM],
);

const SYSLOG_TIME = choice([...strftimeTokens('%b %e '), ...CLOCK, ANY_FRACTION], ISO_TIME);

/** For lines that have no time but their prefix's. */
export const PREFIX_WITH_TIME: Token = choice(
  [optional(...PRIORITY), SYSLOG_TIME, SPACE, optional(SYSLOG_HOST, SPACE), ...PROGRAM],
  [...PRIORITY, literal('1 '), ...ISO_TIME, SPACE, ...RFC_5424_HEADER.slice(1).flatMap((part) => [part, SPACE])],
  [PREFIX],
);
