// Takes a line out of its envelope, and puts one back in.
import { orUndefined } from '../../../shared/or-undefined.ts';
import { Matcher } from '../match/matcher.ts';
import { isAbsent } from '../record/values.ts';
import { type Clock, Moment, type TimeSource } from '../time/moment.ts';
import { ENVELOPE_PROGRAMS, type EnvelopeKind, LINE, PART } from './formats.ts';

/** Plain JSON, since it is stored with an open event. */
export interface Envelope {
  kind: EnvelopeKind;
  time?: number;
  /** What the envelope adds to a record's `fields`. Lines with the same values are of one channel. */
  fields: Record<string, string>;
  /** The envelope's own text, as it stands around a whole line. */
  before: string;
  after: string;
}

export interface Unwrapped {
  envelope: Envelope;
  text: string;
  /** Whether the line goes on in the next envelope of its stream. */
  isPart: boolean;
  timeSource: TimeSource;
}

const DOCKER_START = '{"log":"';

const matchers = new Map(Object.entries(ENVELOPE_PROGRAMS).map(([kind, program]) => [kind, new Matcher(program)]));

/** Undefined if the line has no envelope of this kind. */
export function unwrap(kind: EnvelopeKind, line: string, clock: Clock): Unwrapped | undefined {
  const found = match(kind, line, clock);
  const tidy = !found && kind === 'docker' && asDockerWrites(line);
  return tidy ? match(kind, tidy, clock) : found;
}

function match(kind: EnvelopeKind, line: string, clock: Clock): Unwrapped | undefined {
  const found = matchers.get(kind)?.match(line);
  if (!found) return undefined;
  const moment = new Moment();
  const fields: Envelope['fields'] = {};
  let [raw, isPart] = ['', false];
  for (const [slot, token] of ENVELOPE_PROGRAMS[kind].slots.entries()) {
    const value = found.values[slot];
    if (value === undefined) continue;
    if (token.kind === 'time') moment.put(token, value);
    else if (token.name === LINE || token.name === PART) [raw, isPart] = [value, token.name === PART];
    else if (!token.target && !isAbsent(value)) fields[token.name] = value;
  }
  const time = moment.resolve({}, clock);
  const timeSource = moment.source;
  const known = { kind, ...(typeof time === 'number' && timeSource !== 'arrival' && { time }), fields };
  if (kind === 'docker') {
    const text = orUndefined((): string => JSON.parse(`"${raw}"`));
    if (text === undefined) return undefined;
    const envelope = { ...known, before: DOCKER_START, after: `\\n${line.slice(DOCKER_START.length + raw.length)}` };
    return { envelope, text: text.replace(/\n$/, ''), isPart: !text.endsWith('\n'), timeSource };
  }
  const prefix = line.slice(0, line.length - raw.length);
  const envelope = { ...known, before: isPart ? `${prefix.slice(0, -2)}F ` : prefix, after: '' };
  return { envelope, text: raw, isPart, timeSource };
}

/** A line that another tool has rewritten may have spaces, or its keys in another order. */
function asDockerWrites(line: string): string | undefined {
  if (!line.startsWith('{') || !line.includes('"log"')) return undefined;
  const { log, stream, attrs, time, ...others } = orUndefined(() => JSON.parse(line)) ?? {};
  return Object.keys(others).length > 0 ? undefined : orUndefined(() => JSON.stringify({ log, stream, attrs, time }));
}

/** A reject keeps its envelope, so that a replay finds the same time and fields. */
export function rewrap(text: string, { kind, before, after }: Envelope): string {
  const wrapped = (line: string): string => (kind === 'docker' ? JSON.stringify(line).slice(1, -1) : line);
  return text
    .split('\n')
    .map((line) => before + wrapped(line) + after)
    .join('\n');
}

/** Fields as they stand in a record's JSON, each with a comma before it. */
export function fieldsJson(fields: Envelope['fields']): string {
  return Object.entries(fields).reduce((json, [name, text]) => `${json},"${name}":${JSON.stringify(text)}`, '');
}
