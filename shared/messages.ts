// The protocol's JSON requests. Only the collector checks them, so the agent imports just their types and stays small.
import * as z from 'zod/mini';
import { formatTextSchema, MAX_FORMATS } from './log-description.ts';
import { MAX_ERROR_LENGTH, MAX_REPORTED_FILES, MAX_UNMATCHED_LENGTH, MAX_UNMATCHED_PATHS, parts } from './protocol.ts';

const { protocol, routeShape, count, file, randomId, streamId, zone, labels, log, byteOrderMark } = parts;
const errorText = z.string().check(z.maxLength(MAX_ERROR_LENGTH));

const fileReportSchema = z.object({
  file,
  unreadBytes: count,
  /** Unread bytes of a deleted file, which exist only while the agent holds it open. */
  heldBytes: count,
  lostBytes: count,
  error: z.optional(errorText),
});

/** Of a route's `total` entries of `paths`, `count` match no file. `paths` are the first of those. */
const unmatchedSchema = z.object({
  paths: z.array(z.string().check(z.maxLength(MAX_UNMATCHED_LENGTH))).check(z.maxLength(MAX_UNMATCHED_PATHS)),
  count,
  total: count,
});

/** Asks for the cursors of one route, a page at a time. */
const cursorsRequestSchema = z.object({
  protocol,
  type: z.literal('cursors'),
  ...routeShape,
  after: z.optional(streamId),
  /** Asks for the streams that have a `before`, in place of the others. */
  resend: z.optional(z.boolean()),
});

/** Says how one route is doing, also when it is idle. Totals cover every file; `files` lists the most troubled. */
const reportRequestSchema = z.object({
  protocol,
  type: z.literal('report'),
  ...routeShape,
  version: z.string().check(z.maxLength(64)),
  /** The agent's process, by which the collector tells apart agents that have one name. Older agents send none. */
  run: z.optional(z.object({ id: randomId, uptimeMs: count })),
  /** When the next report is due at the latest. */
  intervalMs: count,
  fileCount: count,
  unreadBytes: count,
  heldBytes: count,
  lostBytes: count,
  files: z.array(fileReportSchema).check(z.maxLength(MAX_REPORTED_FILES)),
  /** It leaves out a path whose log is being rotated. Older agents send none. */
  unmatched: z.optional(unmatchedSchema),
  /** The last report of a -once run has one of these two: all was sent, or why it was not. */
  done: z.optional(z.boolean()),
  failure: z.optional(errorText),
});

/** Gives the site the text of a format, which batches then name by its id. */
const formatRequestSchema = z.object({ protocol, type: z.literal('format'), ...routeShape, text: formatTextSchema });

/** Has the collector parse a sample, as base64, and store nothing. */
const trialRequestSchema = z.object({
  protocol,
  type: z.literal('trial'),
  ...routeShape,
  zone,
  labels,
  log,
  /** The texts of the formats that `log` names. */
  formats: z.optional(z.array(formatTextSchema).check(z.maxLength(MAX_FORMATS))),
  file,
  encoding: z.optional(byteOrderMark),
  sample: z.string().check(z.maxLength(128 * 1024)),
});

/** The JSON requests of our own protocol. They go to the same route as batches do. */
export const messageSchema = z.discriminatedUnion('type', [
  cursorsRequestSchema,
  reportRequestSchema,
  formatRequestSchema,
  trialRequestSchema,
]);

export type FileReport = z.infer<typeof fileReportSchema>;
export type Unmatched = z.infer<typeof unmatchedSchema>;
export type Message = z.infer<typeof messageSchema>;
export type CursorsRequest = z.infer<typeof cursorsRequestSchema>;
export type Report = z.infer<typeof reportRequestSchema>;
export type TrialRequest = z.infer<typeof trialRequestSchema>;
