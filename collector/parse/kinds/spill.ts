// Looks for a line of usual values that the matcher would split at the wrong place. It walks the line as it was written
// and as it is matched in step, from each place where the two may part. If they meet again, the wrong split matches.
import type { Field, Token } from '../tokens.ts';
import { Automaton, type Side, type Span, type State } from './automaton.ts';
import { inPlace } from './usual.ts';

/** A usual format needs a few hundred. This many take about 50 ms. */
const MAX_PAIRS = 100_000;

export interface Spill {
  left: Field;
  right: Field;
  /** Empty if nothing stands between the two. */
  separator: string;
  /** Which of the two gets the text in doubt. */
  taker: 'left' | 'right';
}

interface Pair extends Record<Side, State> {
  separator?: string;
  /** The last field in which the side that left first has taken text. */
  right?: Field;
}

/** Where the matcher prefers to end a value before its true end, or after it. */
function partings(written: Span, matched: Span): [Spill['taker'], Pair[]][] {
  const { shape, greedy, balanced } = matched.field;
  const late = (states: State[]): Pair[] => states.map((state) => ({ written: written.after, matched: state }));
  if (matched.isOptional) return [['left', late(matched.goesOn)]];
  if (typeof shape === 'object') return [];
  if (greedy || shape === 'integer' || shape === 'decimal') return [['left', late(matched.goesOn)]];
  const early = [...written.goesOn, ...(balanced ? [] : written.inBrackets)];
  return [
    ['right', early.map((state) => ({ written: state, matched: matched.after }))],
    ['left', late(matched.nextItem ? [matched.nextItem] : [])],
  ];
}

/** Whether the matcher would need a value to hold what none holds in practice. */
function isFarFetched({ written: { field, landmark }, matched }: Pair): boolean {
  if (!field || !matched.landmark || landmark) return false;
  return matched.landmark === 'any' || field.target !== 'thread';
}

/** The side that moves on without taking text. The one that lags goes first, so that the two are seen to meet. */
function idleSide({ written, matched }: Pair): Side | undefined {
  const lag = ({ chars, place }: State): number => (chars === undefined ? (place ?? Number.POSITIVE_INFINITY) : -1);
  if (lag(written) < 0 && lag(matched) < 0) return undefined;
  return lag(written) >= lag(matched) ? 'written' : 'matched';
}

function successors(pair: Pair, left: Field, ahead: Side): Pair[] {
  const { written, matched } = pair;
  const idle = idleSide(pair);
  if (idle === 'written') return written.next.map((state) => ({ ...pair, written: state }));
  if (idle === 'matched') return matched.next.map((state) => ({ ...pair, matched: state }));
  if (((written.chars ?? 0n) & (matched.chars ?? 0n)) === 0n || isFarFetched(pair)) return [];
  const { field } = pair[ahead];
  // A stack trace joins the message, so it makes no difference which of the two takes a text.
  const right = field && field !== left && field.target !== 'exception' ? field : pair.right;
  const separator = pair.separator ?? written.literal ?? matched.literal;
  return written.next.flatMap((one) =>
    matched.next.map((other) => ({ written: one, matched: other, separator, right })),
  );
}

/** The first wrong split that the format allows, or `unknown` if the format is too long to tell. */
export function spillOf(format: readonly Token[]): Spill | 'unknown' | undefined {
  const tokens = inPlace(format);
  const [written, matched] = [new Automaton(tokens, 'written'), new Automaton(tokens, 'matched')];
  const seen = new Set<number>();
  for (const [index, span] of [...written.spans.entries()].reverse()) {
    const left = span.field;
    if (left.target === 'nothing') continue;
    for (const [taker, queue] of partings(span, matched.spans[index] as Span)) {
      for (const pair of queue) {
        const { right, separator = '' } = pair;
        const key = (pair.written.id * matched.size + pair.matched.id) * 2 + Number(right !== undefined);
        if (seen.has(key)) continue;
        if (seen.add(key).size > MAX_PAIRS) return 'unknown';
        const haveMet = pair.written.place !== undefined && pair.written.place === pair.matched.place;
        if (haveMet && right) return { left, right, separator, taker };
        if (!haveMet) queue.push(...successors(pair, left, taker === 'left' ? 'written' : 'matched'));
      }
    }
  }
  return undefined;
}
