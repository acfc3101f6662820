// The protocol's JSON requests. Only the collector checks them, so the agent imports just their types and stays small.
import * as z from 'zod/mini';
import { MAX_REPORTED_FILES, parts } from './protocol.ts';

const { protocol, routeShape, count, file, randomId, streamId, zone, byteOrderMark } = parts;

const fileReportSchema = z.object({
  file,
  unreadBytes: count,
  /** Unread bytes of a deleted file, which exist only while the agent holds it open. */
  heldBytes: count,
  lostBytes: count,
  error: z.optional(z.string().check(z.maxLength(512))),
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
});

/** Has the collector parse a sample, as base64, and store nothing. */
const trialRequestSchema = z.object({
  protocol,
  type: z.literal('trial'),
  ...routeShape,
  zone,
  file,
  encoding: z.optional(byteOrderMark),
  sample: z.string().check(z.maxLength(128 * 1024)),
});

/** The JSON requests of our own protocol. They go to the same route as batches do. */
export const messageSchema = z.discriminatedUnion('type', [
  cursorsRequestSchema,
  reportRequestSchema,
  trialRequestSchema,
]);

export type FileReport = z.infer<typeof fileReportSchema>;
export type Message = z.infer<typeof messageSchema>;
export type CursorsRequest = z.infer<typeof cursorsRequestSchema>;
export type Report = z.infer<typeof reportRequestSchema>;
export type TrialRequest = z.infer<typeof trialRequestSchema>;
