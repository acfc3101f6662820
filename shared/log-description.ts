// What an agent has learnt about a log from the web server's config. Nothing else of that config leaves the machine.
import { createHash } from 'node:crypto';
import * as z from 'zod/mini';

/** Several times the length of the longest formats in use. */
export const MAX_FORMAT_LENGTH = 8192;
/** Of one log, the present and the former ones together. Each takes some 60 bytes of a batch's header. */
export const MAX_FORMATS = 8;
export const HOST_NAME = /^[a-z\d][a-z\d._-]{0,252}$/;

export const formatTextSchema = z.string().check(z.minLength(1), z.maxLength(MAX_FORMAT_LENGTH));

export const logDescriptionSchema = z.object({
  /** A `logType`: nginx, nginx-error, apache or apache-error. */
  type: z.string().check(z.maxLength(32)),
  /** The log's only server name. Records that have no host get it. */
  host: z.optional(z.string().check(z.regex(HOST_NAME))),
  /** Lines from before this time may be another server's, and get no host. */
  hostSince: z.optional(z.int().check(z.minimum(0))),
  /** The present formats, and then the former ones, the newest first. */
  formats: z
    .array(
      z.object({
        /** What `formatIdOf` gives for the format's text. Absent: the type's default formats. */
        id: z.optional(z.string().check(z.regex(/^[\w-]{16}$/))),
        /** When the format left the config, in milliseconds since 1970. The server uses it until its next reload. */
        until: z.optional(z.int().check(z.minimum(0))),
      }),
    )
    .check(z.minLength(1), z.maxLength(MAX_FORMATS)),
});

export type LogDescription = z.infer<typeof logDescriptionSchema>;

/** A description together with the texts of its formats, by their ids. */
export interface DescribedLog {
  description: LogDescription;
  texts: ReadonlyMap<string, string>;
}

export function formatIdOf(text: string): string {
  return createHash('sha256').update(text).digest('base64url').slice(0, 16);
}
