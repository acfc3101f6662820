// The timings that people append to the combined format. They get their keys, and `fields.extra` keeps their text.
import { nginxField } from '../dialects/nginx-variables.ts';
import { choice, type Draft, type Field, field, type Literal, literal, type Token } from '../tokens.ts';
import { EXTRA_TEXT } from './format.ts';
import { spanning } from './spanning.ts';

function listOf(item: RegExp): RegExp {
  return new RegExp(`^(?:${item.source}|-)(?:(?:, ?| : )(?:${item.source}|-))*$`);
}

/** nginx writes seconds with a fraction. A whole number may be in any unit, unless it names one. */
const DURATION = /^\d+(?:\.\d+|(?:\.\d+)?[num]?s)$/;
const DURATIONS = listOf(/\d+\.\d+/);
const STATUSES = listOf(/\d{3}/);

/** nginx's variable, its other names, and what its value must look like. */
const VARIABLES: [variable: string, otherNames: string, value: RegExp][] = [
  ['request_time', 'rt req_time reqtime requesttime', DURATION],
  ['upstream_response_time', 'urt ut upstream_time upstream_resp_time upstream_rt', DURATIONS],
  ['upstream_connect_time', 'uct', DURATIONS],
  ['upstream_header_time', 'uht', DURATIONS],
  // `ua` may also be a user agent.
  ['upstream_addr', 'ua uaddr upstream', listOf(/(?:[\d.]+|\[[\da-f.:]+\]):\d+|unix:[^\s,]+/)],
  ['upstream_addr', '', listOf(/[\w[][^\s,]*/)],
  ['upstream_status', 'us ustatus', STATUSES],
  ['request_length', 'req_len req_length', /^\d+$/],
];

const NAMED = new Map(
  VARIABLES.flatMap(([variable, otherNames, value]) =>
    [variable, ...otherNames.split(' ')].map((name) => [name, { meaning: nginxField(variable, { rank: 3 }), value }]),
  ),
);

/** A name with its quoted or bare value, or else text to pass over. */
const PIECE = /(\w+)=(?:"([^"]*)"|([^\s"=,;]+(?:(?:, ?| : )[^\s"=,;]+(?![^\s,;]))*)(?![^\s,;]))|"[^"]*"|[^\s",;]+/g;
/** Longer than any list of upstreams. */
const MAX_VALUE_LENGTH = 1000;

function readNamed(extra: string, draft: Draft): void {
  draft.put(EXTRA_TEXT, extra);
  const found = new Map<string, { name: string; meaning: Field; text: string }>();
  for (const [, name = '', quoted, bare] of extra.matchAll(PIECE)) {
    const [known, text = ''] = [name && NAMED.get(name.toLowerCase()), quoted ?? bare];
    if (!known || found.has(known.meaning.name) || text.length > MAX_VALUE_LENGTH || !known.value.test(text)) continue;
    found.set(known.meaning.name, { name, meaning: known.meaning, text });
  }
  // With no other word of an upstream, `us` may be microseconds.
  const upstreamValues = [...found.keys()].filter((variable) => variable.startsWith('upstream_')).length;
  for (const { name, meaning, text } of found.values()) {
    if (name.toLowerCase() !== 'us' || upstreamValues > 1) draft.put(meaning, text);
  }
}

/** nginx writes a time with three decimals, which tells it from a ratio. */
function readLengthAndTime(extra: string, draft: Draft): void {
  draft.put(EXTRA_TEXT, extra);
  const numbers = extra.split(' ').slice(-2);
  const [length, time] = [/^\d+$/, /^\d+\.\d{3}$/].map((form) => numbers.find((number) => form.test(number)));
  if (!length || !time) return;
  draft.put(nginxField('request_length', { rank: 3 }), length);
  draft.put(nginxField('request_time', { rank: 3 }), time);
}

const SPACE = literal(' ');
const DIGITS = field('extra', 'word', { chars: /\d/ });
const SECONDS = [DIGITS, literal('.'), DIGITS];
const FORWARDED = [literal('"'), field('extra', 'text', { chars: /[\da-fA-F.:, -]/ }), literal('" ')];

function lengthAndTime(before: (Field | Literal)[]): Token[][] {
  return [
    spanning([...before, DIGITS, SPACE, ...SECONDS], readLengthAndTime),
    spanning([...before, ...SECONDS, SPACE, DIGITS], readLengthAndTime),
  ];
}

/** Only a line with a length and a time, or with a `=`, leaves the fast path. */
export const EXTRA_WITH_TIMINGS: Token[] = [
  SPACE,
  choice(
    ...lengthAndTime([]),
    ...lengthAndTime(FORWARDED),
    [{ ...EXTRA_TEXT, chars: /[^\r=]/ }],
    [{ ...EXTRA_TEXT, read: readNamed }],
  ),
];
