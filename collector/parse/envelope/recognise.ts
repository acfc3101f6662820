// With `envelope: auto`, decides whether a stream's lines are unwrapped. The format gets the first say: a line that it
// reads whole stays whole, unless that would put the envelope's text into a value.
import type { Events } from '../events.ts';
import type { Event } from '../record/json.ts';
import type { Clock } from '../time/moment.ts';
import { ENVELOPE_KINDS, type EnvelopeKind, isContainer, mayHaveEnvelope } from './formats.ts';
import { withoutSyslogEscapes } from './syslog-escapes.ts';
import { type Unwrapped, unwrap } from './unwrap.ts';

/** What the stream's earlier lines showed: their kind of envelope, or that the format reads them whole. */
export type Wrapping = EnvelopeKind | 'none';

export interface Recognised {
  /** Absent for a line that is to be read whole. */
  unwrapped?: Unwrapped;
  wrapping: Wrapping | undefined;
  /** A container's envelope that the format reads as its own text, which the operator may not want. */
  kept?: EnvelopeKind;
}

/** The line without the first of these envelopes that it has. */
export function unwrapAny(
  kinds: readonly EnvelopeKind[],
  line: string,
  events: Events,
  clock: Clock,
): Unwrapped | undefined {
  for (const kind of kinds) {
    const unwrapped = unwrap(kind, line, clock);
    if (unwrapped) return withoutSyslogEscapes(unwrapped, events);
  }
  return undefined;
}

export function recognise(line: string, wrapping: Wrapping | undefined, events: Events, clock: Clock): Recognised {
  if (!mayHaveEnvelope(line)) return { wrapping };
  if (wrapping === 'none' && 'time' in events.read({ text: line })) return { wrapping };
  const unwrapped = unwrapAny(ENVELOPE_KINDS, line, events, clock);
  if (!unwrapped) return { wrapping: wrapping ?? ('time' in events.read({ text: line }) ? 'none' : undefined) };
  const { kind } = unwrapped.envelope;
  if (kind === wrapping) return { unwrapped, wrapping };
  const { grammar } = events;
  const [whole, inner] = [events.read({ text: line }), events.read(unwrapped)];
  if ('time' in whole) {
    if ('time' in inner && isMisread(whole, inner, unwrapped)) return { unwrapped, wrapping: kind };
    return { wrapping: wrapping ?? 'none', kept: isContainer(kind) ? kind : undefined };
  }
  if (isContainer(kind) || 'time' in inner || grammar.mayStart(unwrapped.text)) return { unwrapped, wrapping: kind };
  // Many a line only looks like syslog's. This one is rejected either way, so the reading that got further says why.
  const isUnwrapped = !grammar.multiline && wrapping !== 'none' && inner.progress >= whole.progress;
  return { unwrapped: isUnwrapped ? unwrapped : undefined, wrapping };
}

/** Whether the two readings give some value differently. A message may hold anything, and so proves nothing. */
function isMisread(whole: Event, inner: Event, { envelope }: Unwrapped): boolean {
  const differs = (one: unknown, other: unknown): boolean => other !== undefined && String(one) !== String(other);
  return (
    [...whole.keys].some(([key, value]) => key !== 'message' && differs(value, inner.keys.get(key))) ||
    [...whole.fields].some(([name, text]) => !(name in envelope.fields) && differs(text, inner.fields.get(name)))
  );
}
