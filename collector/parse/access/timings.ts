// The timings that people append to the combined format. They get their keys, and `fields.extra` keeps their text.
import { nginxField } from '../dialects/nginx-variables.ts';
import { ahead, choice, type Field, field, literal, optional, type Token } from '../tokens.ts';
import { EXTRA_TEXT } from './format.ts';

const skip = (shape: Field['shape'], more: Partial<Field> = {}): Field =>
  field('extra', shape, { target: 'nothing', ...more });
const anyOf = (...texts: string[]): Field => skip({ oneOf: texts });

const [SPACE, QUOTE, POINT] = [literal(' '), literal('"'), literal('.')];
const REST = skip('text', { greedy: true });
const DIGITS = skip('integer', { chars: /\d/ });
const DIGIT = anyOf(...'0123456789');

function startsWith(...options: Token[][]): Token {
  return ahead(32, choice(...options), REST);
}

function value(variable: string, more: Partial<Field> = {}): Field {
  return nginxField(variable, { rank: 3, ...more });
}

/** nginx writes seconds with a fraction. A whole number may be in any unit, unless it names one. */
const DURATION = [
  startsWith([DIGITS, choice([POINT], [anyOf('s', 'ms', 'us', 'ns')])]),
  value('request_time', { shape: 'word', chars: /[\d.mnus]/ }),
];
const durations = (variable: string): Token[] => [startsWith([DIGITS, POINT], [literal('-')]), value(variable)];
const ADDRESSES = value('upstream_addr', { chars: /[^=";]/ });
/** `ua` may also be a user agent. */
const SOCKETS = [startsWith([skip('word', { chars: /[\d.]/ }), literal(':'), DIGIT], [anyOf('[', 'unix:')]), ADDRESSES];
const STATUSES = [startsWith([DIGIT, DIGIT, DIGIT], [literal('-')]), value('upstream_status')];

/** The names of each value, and its tokens. */
const NAMED: [names: string, tokens: Token[]][] = [
  ['request_time rt req_time reqtime requesttime', DURATION],
  ['upstream_response_time urt ut upstream_time upstream_resp_time upstream_rt', durations('upstream_response_time')],
  ['upstream_connect_time uct', durations('upstream_connect_time')],
  ['upstream_header_time uht', durations('upstream_header_time')],
  ['upstream_addr', [ADDRESSES]],
  ['ua uaddr upstream', SOCKETS],
  ['upstream_status ustatus', STATUSES],
  ['request_length req_len req_length', [value('request_length')]],
];

/** All up to one of the names and its `=`, which must be outside quotes or at their start. */
function upTo(names: string): Token[] {
  const spellings = `${names} ${names.toUpperCase()}`.split(' ').map((name) => `${name}=`);
  return [
    choice([], [skip('text', { pairsQuotes: true }), anyOf(' ', ',', ';')]),
    optional(QUOTE),
    anyOf(...spellings),
  ];
}

/** A comma with no space after it may be inside a list. */
const VALUE_END = choice(
  [],
  [anyOf(' ', ', ', ';', '"'), REST],
  [literal(','), optional(skip('word', { chars: /\w/ }), literal('='), REST)],
);

function named(names: string, tokens: Token[]): Token {
  return ahead(0, ...upTo(names), choice([QUOTE, ...tokens, QUOTE], tokens), VALUE_END);
}

const NAMED_VALUES: Token[] = [
  ...NAMED.map(([names, tokens]) => optional(named(names, tokens))),
  // With no other word of an upstream, `us` may be microseconds.
  optional(named('us', STATUSES), ahead(0, ...upTo('ua ut urt uct uht upstream_addr upstream_response_time'), REST)),
];

const LENGTH = value('request_length', { chars: /\d/ });
/** nginx writes a time with three decimals, which tells it from a ratio. */
const TIME = [ahead(32, DIGITS, POINT, DIGIT, DIGIT, DIGIT, optional(SPACE, REST)), value('request_time')];
const FORWARDED = optional(QUOTE, skip('text', { chars: /[\da-fA-F.:, -]/ }), QUOTE, SPACE);

/** What stands in the place of the stock format's X-Forwarded-For, and is none: `"0.245"` or `"rt=0.245"`. */
export const QUOTED_TIMING = startsWith(
  [SPACE, QUOTE, DIGITS, POINT, DIGITS, QUOTE],
  [SPACE, QUOTE, skip('word', { chars: /[a-zA-Z_]/ }), literal('='), skip('decimal'), anyOf(' ', '"')],
);

export const EXTRA_WITH_TIMINGS: Token[] = [
  SPACE,
  choice(
    [ahead(0, FORWARDED, choice([LENGTH, SPACE, ...TIME], [...TIME, SPACE, LENGTH])), EXTRA_TEXT],
    [{ ...EXTRA_TEXT, chars: /[^\r=]/ }],
    [...NAMED_VALUES, EXTRA_TEXT],
  ),
];
