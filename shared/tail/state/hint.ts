// The note that goes with each batch's mark. The collector keeps it with the cursor, and never reads it. A lost
// checkpoint is made again from these notes. Stored cursors hold them, so the layout is released.
import * as z from 'zod/mini';
import { orUndefined } from '../../or-undefined.ts';
import { type Mark, markSchema } from '../../protocol.ts';
import { type StreamState, traceSchema } from './checkpoint-format.ts';
import type { Stream } from './stream.ts';

const HINT_VERSION = 1;

/** A hint has at most 256 characters, so most of its values go without a key. */
const hintSchema = z.tuple([
  z.literal(HINT_VERSION),
  traceSchema,
  markSchema.shape.head,
  z.tuple([z.number(), z.number(), z.int(), z.boolean(), z.number(), z.number()]),
]);

export interface Hint extends Pick<StreamState, 'trace' | 'lead' | 'origin' | 'owesEarlier' | 'foundAt'> {
  firstStartAt: number;
  sentAt: number;
  changedWhileShortAt: number;
}

export function writeHint({ state, changedWhileShortAt }: Stream, firstStartAt: number, sentAt: number): string {
  const values = [firstStartAt, sentAt, state.origin, state.owesEarlier ?? false, state.foundAt, changedWhileShortAt];
  return JSON.stringify([HINT_VERSION, state.trace, state.lead, values]);
}

/** Undefined if the mark has no hint of ours. */
export function readHint({ hint = '' }: Mark): Hint | undefined {
  return orUndefined(() => {
    const [, trace, lead, values] = hintSchema.parse(JSON.parse(hint));
    const [firstStartAt, sentAt, origin, owesEarlier, foundAt, changedWhileShortAt] = values;
    return { trace, lead, firstStartAt, sentAt, origin, owesEarlier, foundAt, changedWhileShortAt };
  });
}
