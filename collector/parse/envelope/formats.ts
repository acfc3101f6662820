// What Docker, Kubernetes and syslog put around a program's line. Both back ends match these tokens.
import { compile } from '../match/compile.ts';
import type { Program } from '../match/steps.ts';
import { ANY_FRACTION, CLOCK, ISO_DATE } from '../time/layouts.ts';
import { choice, type Field, field, literal, optional, type Token, time } from '../tokens.ts';

export const ENVELOPE_KINDS = ['docker', 'cri', 'syslog'] as const;
export type EnvelopeKind = (typeof ENVELOPE_KINDS)[number];

export const ENVELOPE_TITLES: Record<EnvelopeKind, string> = { docker: 'Docker', cri: 'CRI', syslog: 'syslog' };

/** Whether a container runtime writes it. Such an envelope is unmistakable, and may be in a kubelet's file. */
export function isContainer(kind: EnvelopeKind): boolean {
  return kind !== 'syslog';
}

/** The names of the field that holds the program's text: a whole line, or a part of one. */
export const LINE = 'line';
export const PART = 'part';

const SPACE = literal(' ');
const NIL = literal('-');
const STREAM = field('stream', { oneOf: ['stdout', 'stderr'] });
const ZONED_TIME = [...ISO_DATE, literal('T'), ...CLOCK, ANY_FRACTION, time('zone')];

const skipped = (chars: RegExp): Field => field('the envelope', 'text', { target: 'nothing', chars, empty: false });
const rest = (name: string): Field => field(name, 'text', { target: 'nothing', greedy: true });

/** The json-file driver. A part of a line is one whose text lacks the newline. */
const DOCKER: Token[] = [
  literal('{"log":"'),
  field(LINE, 'text', { target: 'nothing', escape: 'json', chars: /[^\0-\x1f]/ }),
  literal('","stream":"'),
  STREAM,
  choice([literal('","time":"')], [literal('","attrs":'), field('attrs', 'text'), literal(',"time":"')]),
  ...ZONED_TIME,
  literal('"}'),
];

/** containerd and CRI-O. An editor may have cut the space before an empty line. */
const CRI: Token[] = [
  ...ZONED_TIME,
  SPACE,
  STREAM,
  choice([literal(' F '), rest(LINE)], [literal(' P '), rest(PART)], [literal(' F')]),
];

const PRIORITY = [literal('<'), skipped(/\d/), literal('>')];
const HOST = field('syslog_host', 'address');
const PROGRAM = field('syslog_program', 'word', { chars: /[^:[\]]/ });
const PID = field('syslog_pid', 'word', { chars: /[^[\]]/ });

const TRADITIONAL_TIME: Token[] = [
  time('monthName'),
  choice([literal('  ')], [SPACE]),
  time('day', { digits: [1, 2] }),
  SPACE,
  ...CLOCK,
  ANY_FRACTION,
];

/**
 * RFC 3164, and the files of rsyslog, syslog-ng and journalctl. A word may follow the host: BusyBox writes one such as
 * `daemon.info`, and nginx sends the host's name to a local daemon that adds it again.
 */
const TAGGED: Token[] = [
  optional(...PRIORITY),
  choice(ZONED_TIME, TRADITIONAL_TIME),
  SPACE,
  choice([HOST, SPACE], [], [HOST, SPACE, skipped(/[\w.-]/), SPACE]),
  PROGRAM,
  choice([literal(':')], [literal('['), PID, literal(']:')]),
];

const PARAMETER_VALUE = field('the envelope', 'text', { target: 'nothing', escape: 'backslash' });
/** It ends at the first `]` before a space, unless that one is escaped or inside the last value's quotes. */
const STRUCTURED_DATA = choice(
  [NIL],
  [literal('['), skipped(/[^\s"]/), literal(']')],
  [literal('['), skipped(/./), literal('="'), PARAMETER_VALUE, literal('"]')],
);

/** rsyslog keeps the space that stood after a traditional tag, so the line may have two before it. */
const RFC_5424: Token[] = [
  ...PRIORITY,
  literal('1 '),
  choice(ZONED_TIME, [NIL]),
  ...[HOST, { ...PROGRAM, chars: undefined }, PID, skipped(/\S/), STRUCTURED_DATA].flatMap((part) => [SPACE, part]),
  optional(SPACE),
];

const SYSLOG: Token[] = [choice(TAGGED, RFC_5424), optional(SPACE, rest(LINE))];

export const ENVELOPE_PROGRAMS: Record<EnvelopeKind, Program> = {
  docker: compile(DOCKER),
  cri: compile(CRI),
  syslog: compile(SYSLOG),
};

/** True of every line in an envelope, and of few others. fast/assembly/envelope.ts has the same test. */
export function mayHaveEnvelope(line: string): boolean {
  return /^(?:[{<]|[A-Z][a-z]{2} |\d{4}-\d\d-\d\dT)/.test(line);
}
