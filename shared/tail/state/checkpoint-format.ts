// The checkpoint file. Its keys are released, so they keep their names.
import * as z from 'zod/mini';
import { markSchema } from '../../protocol.ts';

export const CHECKPOINT_VERSION = 1;

const count = z.int().check(z.minimum(0));

export const traceSchema = z.object({ inode: z.string(), birth: z.number(), size: count, mtime: z.number() });

const streamSchema = z.object({
  id: z.string(),
  /** The live name under which the stream was found. Its records carry this name. */
  name: z.string(),
  /** Everything before this position has a receipt. */
  committed: z.object({ offset: count, mark: markSchema }),
  /** The offset at which sending began: 0, unless the end of the file was sent first or alone. */
  origin: count,
  /** The digest of the first line. */
  lead: markSchema.shape.head,
  /** The largest size that the stream is known to have had. Bytes below it that can't be read are a loss. */
  seen: count,
  /** The stats of its file when that was last checked, or read past the size that it had then. */
  trace: traceSchema,
  /** Where its file last was. Absent once the stream is gone. */
  path: z.optional(z.string()),
  /** The live name was then a link to that path. */
  isLinked: z.optional(z.boolean()),
  foundAt: z.number(),
  goneAt: z.optional(z.number()),
  /** When its first batch left, and when its last receipt came. */
  firstSentAt: z.optional(z.number()),
  receiptAt: z.optional(z.number()),
  /** The `Destination.id` of the collector that gave the last receipt. */
  takenBy: z.optional(z.string()),
  /** The `Destination.journal` that last had its cursor. */
  journal: z.optional(z.string()),
  /** The bytes before `origin` are to be sent too, as a stream of their own: the earlier part. */
  owesEarlier: z.optional(z.boolean()),
  /** Its file is packed, has been sent to the end, and need not be unpacked again. */
  unpacked: z.optional(z.boolean()),
  /** Its file had only `#` lines when it was last checked, so nothing is lost with it. */
  onlyHeader: z.optional(z.boolean()),
  /** Its first lines are all equal, so a file that begins with them may well be a new one. */
  repeats: z.optional(z.boolean()),
  samples: z.optional(z.object({ end: count, sums: z.string() })),
});

export const checkpointSchema = z.object({
  version: z.literal(CHECKPOINT_VERSION),
  /** The time of the very first start. */
  since: z.number(),
  /** Whether a collector has ever answered with its cursors. */
  confirmed: z.boolean(),
  /** The content keys of archives. */
  left: z.array(z.string()),
  streams: z.array(z.object({ whole: streamSchema, earlier: z.optional(streamSchema) })),
});

export type Trace = z.infer<typeof traceSchema>;
export type StreamState = z.infer<typeof streamSchema>;
export type SavedCheckpoint = z.infer<typeof checkpointSchema>;
