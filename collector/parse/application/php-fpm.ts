// PHP-FPM's error log and slow log, PHP's own `error_log`, and FPM's access log in its default format.
import { ConfigError } from '../../../shared/errors.ts';
import { EXTRA } from '../access/format.ts';
import { nginxField } from '../dialects/nginx-variables.ts';
import type { Format, LogType } from '../log-type.ts';
import { ANY_FRACTION, COMMON_TIME } from '../time/layouts.ts';
import { strftimeTokens } from '../time/strftime.ts';
import { choice, type Draft, field, literal, optional, type Token, time } from '../tokens.ts';

const SPACE = literal(' ');
const TIME = [...strftimeTokens('[%d-%b-%Y %T'), ANY_FRACTION];
const MESSAGE = field('message', 'lines', { target: 'message' });
const PID = field('pid', 'integer', { target: 'pid' });
const POOL = [literal('[pool '), field('pool', 'word'), literal('] ')];

/** With `log_level = debug`, every line says where in FPM it was written. */
const CALLER: Token[] = [
  literal('pid '),
  field('master_pid', 'integer', { target: 'pid', rank: 1 }),
  literal(', '),
  field('function', 'word', { target: 'function' }),
  literal('(), line '),
  field('line', 'integer', { target: 'code_line' }),
  literal(': '),
];

const CHILD_OUTPUT: Token[] = [
  literal('child '),
  PID,
  literal(' said into '),
  field('stream', { oneOf: ['stdout', 'stderr'] }),
  literal(': "'),
  { ...MESSAGE, shape: 'text' },
  literal('"'),
  optional(literal(', pipe is closed')),
];

const FPM_LINE: Token[] = [
  ...TIME,
  literal('] '),
  field('level', { oneOf: ['DEBUG', 'NOTICE', 'WARNING', 'ERROR', 'ALERT'] }, { target: 'level' }),
  literal(': '),
  optional(...CALLER),
  optional(...POOL),
  choice(CHILD_OUTPUT, [MESSAGE]),
];

/** The script and its trace follow, and make the message. */
const SLOW_REQUEST: Token[] = [...TIME, literal(']  '), ...POOL, literal('pid '), PID];

const LEVELS: Record<string, string> = {
  'Fatal error': 'fatal',
  'Parse error': 'fatal',
  'Recoverable fatal error': 'error',
  'Catchable fatal error': 'error',
  'Unknown error': 'error',
  Warning: 'warning',
  Notice: 'notice',
  Deprecated: 'notice',
  'Strict Standards': 'notice',
};

function readErrorType(type: string, draft: Draft): void {
  draft.put({ name: 'error_type' }, type);
  draft.put({ name: 'level', target: 'level', replace: LEVELS }, type);
}

const PHP_ERROR: Token[] = [
  literal('PHP '),
  field('error_type', { oneOf: Object.keys(LEVELS) }, { read: readErrorType }),
  literal(':'),
  { kind: 'spaces', min: 1 },
];

/** A script's own `error_log()` has no type. */
const PHP_MESSAGE: Token[] = [optional(...PHP_ERROR), MESSAGE];

/** PHP writes `date.timezone` as it was set, and so also old names such as `PRC`. */
const ZONE = time('zone');
const ANY_ZONE = choice([ZONE], [field('zone', 'word', { read: (name, draft) => draft.putTime(ZONE, name) })]);

const ERROR_LOGS: Token[][] = [
  FPM_LINE,
  SLOW_REQUEST,
  [...TIME, optional(SPACE, ANY_ZONE), literal('] '), ...PHP_MESSAGE],
  // With `decorate_workers_output = no`, as in PHP's container images.
  [literal('NOTICE: PHP message: '), ...PHP_MESSAGE],
  [...PHP_ERROR, MESSAGE],
];

/** `%R - %u %t "%m %r" %s`. A missing user is empty. */
const ACCESS_LINE: Token[] = [
  nginxField('remote_addr', { empty: true }),
  literal(' - '),
  nginxField('remote_user', { chars: /[^:]/ }),
  SPACE,
  ...COMMON_TIME,
  literal(' "'),
  nginxField('request_method'),
  SPACE,
  nginxField('request_uri', { chars: /[^"]/ }),
  literal('" '),
  nginxField('status'),
  choice([], EXTRA),
];

export const PHP_FPM: LogType = {
  names: ['php-fpm', 'php'],
  multiline: true,
  detection: 55,
  layouts(logFormat): Format[] {
    if (logFormat === undefined) return ERROR_LOGS.map((tokens) => ({ tokens }));
    throw new ConfigError('logType php-fpm takes no logFormat. For an access.format of your own, use logRegex.');
  },
  otherLog: () => [{ tokens: ACCESS_LINE }],
};
