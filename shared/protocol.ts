// What agent and collector say to each other. docs/protocol.md explains it; these schemas and those of messages.ts
// define it.
import * as z from 'zod/mini';
import { labelsSchema } from './labels.ts';
import { logDescriptionSchema } from './log-description.ts';

export const PROTOCOL_VERSION = 1;
export const INGEST_PATH = '/api/ingest/logs';
export const KEY_HEADER = 'x-nginxpulse-key';
/** On a request whose body is a batch's bytes. Its value is the `BatchHeader`. */
export const BATCH_HEADER = 'x-nginxpulse-batch';
/** On every reply of our collector, errors too. A NginxPulse server never sends it. */
export const PROTOCOL_HEADER = 'x-nginxpulse-protocol';
/** The source of an agent that names none, and of a request of NginxPulse's JSON that names none. */
export const DEFAULT_SOURCE = 'agent';
/** The status of the reply to a batch that names a format whose text the collector lacks. Nothing was stored. */
export const UNKNOWN_FORMAT_STATUS = 412;
/** After decompression. */
export const MAX_BODY_BYTES = 32 * 1024 * 1024;
/** Keeps the batch header under the 8 KiB of a stock nginx, whatever the path's characters. */
export const MAX_FILE_NAME_LENGTH = 1024;
export const MAX_REPORTED_FILES = 200;
export const MAX_ERROR_LENGTH = 512;
/** The collector saves these paths for each route, so a report names only a few, and their ends. */
export const MAX_UNMATCHED_PATHS = 5;
export const MAX_UNMATCHED_LENGTH = 256;

const count = z.int().check(z.minimum(0));
const name = z.string().check(z.minLength(1), z.maxLength(128));
const file = z.string().check(z.maxLength(MAX_FILE_NAME_LENGTH));
const protocol = z.literal(PROTOCOL_VERSION);
const randomId = z.string().check(z.regex(/^[\w-]{8,64}$/));
const streamId = randomId;
const day = z.string().check(z.regex(/^\d{4}-\d\d-\d\d$/));
const byteOrderMark = z.enum(['utf-8', 'utf-16le', 'utf-16be']);

const digestSchema = z.object({ length: count, sum: z.string().check(z.maxLength(64)) });

export const markSchema = z.object({
  /** The stream's first bytes. */
  head: digestSchema,
  /** The bytes just before the offset. */
  tail: digestSchema,
  /** The sender's own note, such as the inode. The collector keeps it and never reads it. */
  hint: z.optional(z.string().check(z.maxLength(256))),
});

/** One batch covers the stream's bytes from `start` to `end`. Its body is the context, then those bytes less the skipped. */
const rangeShape = {
  stream: streamId,
  file,
  start: count,
  end: count,
  /** The mark at `end`. */
  mark: markSchema,
  /** Bytes at `start` that are not in the body: a hole of NULs, bytes that are gone, or bytes another collector took. */
  skip: z.optional(count),
  /** The body is only the beginning of one line, which runs to `end`. */
  overlong: z.optional(z.boolean()),
  /**
   * How many of the body's first bytes are `#` lines from before `start`, which the parser needs (W3C `#Fields`).
   * Its presence, even as 0, lets a collector that never saw the stream take it from a `start` above 0.
   */
  context: z.optional(count),
  /** The batch before this one is still on its way: the collector waits a little for it. */
  follows: z.optional(z.boolean()),
  /** The sender already has more whole lines, so the open multi-line event is not closed for being quiet. */
  more: z.optional(z.boolean()),
  /** Close the open multi-line event now. The range may be empty. */
  flush: z.optional(z.boolean()),
  /** The stream that this one replaced at a rotation, whose last multi-line event may go on here. */
  previous: z.optional(streamId),
  /** What the stream's byte order mark says. */
  encoding: z.optional(byteOrderMark),
  /** The stream is a file that is sent again: only its records before this UTC day are kept, and no rejects. */
  before: z.optional(day),
  /** Values in the body are overwritten, so a digest of the body is none of the file. */
  redacted: z.optional(z.boolean()),
};

/** How many of the records are older than the site's retention allows, and how many are dated in the future. */
const misdatedShape = { tooOld: z.optional(count), future: z.optional(count) };

const rangeSchema = z.object(rangeShape);
const routeShape = { agent: name, site: name, source: name };
/** The agent's IANA time zone. */
const zone = z.optional(z.string().check(z.maxLength(64)));

const labels = z.optional(labelsSchema);
const log = z.optional(logDescriptionSchema);

/** What shared/messages.ts builds on. */
export const parts = { protocol, routeShape, count, file, randomId, streamId, zone, labels, log, byteOrderMark };

export const batchHeaderSchema = z.object({ protocol, ...routeShape, zone, labels, log, ...rangeShape });

/**
 * Where the stream stands on disk: the sender checks the mark against its file and goes on from `offset`.
 * That is the batch's `end` as a rule; more after a lost receipt; at most `start` when the collector is behind.
 * A `cursor` of null means that the collector never saw the stream: send the batch again with its `context`.
 */
export const receiptSchema = z.object({
  stream: streamId,
  cursor: z.nullable(z.object({ offset: count, mark: markSchema })),
  /** What this batch added. */
  stored: count,
  rejected: count,
  filtered: count,
  /** Why the first rejected line was rejected. */
  reason: z.optional(z.string()),
  /** The lines that `before` left out. */
  deduped: z.optional(count),
  ...misdatedShape,
  /** The consequence and the remedy, in words that follow "100 records are". */
  tooOldNotice: z.optional(z.string()),
  futureNotice: z.optional(z.string()),
});

export const receiptReplySchema = z.extend(receiptSchema, { protocol });

const knownCursorSchema = z.object({
  stream: streamId,
  file,
  offset: count,
  mark: markSchema,
  /** When it last moved, in milliseconds since 1970 on the collector's clock. */
  updated: count,
  before: z.optional(day),
});

export const cursorsReplySchema = z.object({
  protocol,
  cursors: z.array(knownCursorSchema),
  /** The `after` of the next page, if there is one. */
  next: z.optional(streamId),
  /** The collector also reads this source itself. */
  polled: z.optional(z.boolean()),
  /** The collector stores labels. An older one ignores them. */
  takesLabels: z.optional(z.boolean()),
  /** The collector parses a batch by its `log`. An older one ignores that. */
  takesFormats: z.optional(z.boolean()),
  /** The site does not list the source, but lists this one, whose id is nearly the same. */
  similarSource: z.optional(name),
  /** A random id of the collector's process. */
  run: z.optional(randomId),
  /** Names the journal that keeps this route's cursors. A restored backup has the same id, and a wiped store another. */
  journal: z.optional(randomId),
  /**
   * Answers `resend`, and shows that the collector knows `before`: the site's oldest kept day, the setting that
   * decides it, and which `before` to give.
   */
  resend: z.optional(z.object({ keptFrom: day, setting: z.string(), advice: z.string() })),
});

export const reportReplySchema = z.object({
  protocol,
  /** How many other live agents report under this name, site and source. */
  sameName: z.optional(count),
  /** If it is not the `run` that gave the cursors, the collector has restarted, perhaps from a backup. */
  run: z.optional(randomId),
});

export const formatReplySchema = z.object({ protocol, id: z.string() });

export const trialReplySchema = z.object({
  protocol,
  records: z.array(z.record(z.string(), z.unknown())),
  rejects: z.array(z.object({ reason: z.string(), raw: z.string() })),
  filtered: count,
  ...misdatedShape,
  /** What each of the collector's rules did to the sample, a sentence for each. */
  rules: z.optional(z.array(z.string())),
  /** How many of the filtered lines those rules dropped. */
  dropped: z.optional(count),
  /** The site or the source names a format of its own, so that of the request's `log` was not used. */
  hasOwnFormat: z.optional(z.boolean()),
  /** Those of the `notices` which say that values may be wrong, or lines not kept. */
  warnings: z.optional(z.array(z.string())),
  /** What the operator should know about the format, or about these records. */
  notices: z.optional(z.array(z.string())),
});

export type Digest = z.infer<typeof digestSchema>;
export type Mark = z.infer<typeof markSchema>;
export type ByteOrderMark = z.infer<typeof byteOrderMark>;
export type Range = z.infer<typeof rangeSchema>;
export type Batch = Range & { body: Buffer };
export type BatchHeader = z.infer<typeof batchHeaderSchema>;
export type Receipt = z.infer<typeof receiptSchema>;
export type KnownCursor = z.infer<typeof knownCursorSchema>;
export type CursorsReply = z.infer<typeof cursorsReplySchema>;
export type ReportReply = z.infer<typeof reportReplySchema>;
export type TrialReply = z.infer<typeof trialReplySchema>;

/** For the status, and for the logs of both programs. */
export function sameNameWarning(agent: string): string {
  const fact = `several agents have reported under the same name ${JSON.stringify(agent)}, as cloned machines do`;
  const forget = `DELETE /api/agents?${new URLSearchParams({ name: agent })}`;
  const remedy = `give each agent its own "name" in its config and restart it, then clear the old rows with ${forget}`;
  return `${fact}, so their records can't be told apart: ${remedy}`;
}

/** JSON in base64url: ASCII, whatever the file and the site are called. */
export function encodeBatchHeader(header: BatchHeader): string {
  return Buffer.from(JSON.stringify(header)).toString('base64url');
}
