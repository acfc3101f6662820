// The keys that say how lines are parsed. A site has them, and so has a source's `parse`.
import * as z from 'zod/mini';

const text = (description: string): z.ZodMiniOptional<z.ZodMiniString<string>> =>
  z.optional(z.string().check(z.describe(description)));

export const parseKeys = {
  logType: text('The kind of log, and the dialect that logFormat is in. Default: nginx.'),
  logFormat: text("The format string from the server's own config, bare or as the whole directive."),
  logRegex: text("A regular expression in Go's syntax, with named groups. It beats logFormat."),
  timeLayout: text("How times are written, as Go's reference time, such as 02/Jan/2006:15:04:05 -0700."),
  timeZone: text('The zone of times that name none, such as Europe/Berlin.'),
  encoding: text('The encoding of the log, such as gbk or windows-1252. Default: UTF-8.'),
};
