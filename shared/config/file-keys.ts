// The keys that choose files, which an agent's routes and the collector's local sources share.
import * as z from 'zod/mini';
import { described } from './described.ts';
import { parseDuration } from './duration.ts';

export const globs = z.array(z.string().check(z.trim(), z.minLength(1)));

const AGE = 'must be a duration with its unit, such as "48h" or "7d"';
/** Unlike a timer's duration, it may be in days, and has no upper limit. */
const ageOf = (text: string): number | undefined =>
  parseDuration(text.replace(/^([\d.]+)d/, (_, days) => `${24 * Number(days)}h`));

export const fileKeys = {
  exclude: z.optional(
    described(globs, "Globs of files and folders to leave out. One with no slash matches a file's name."),
  ),
  ignoreOlder: z.optional(
    z.pipe(
      described(
        z.string(AGE).check(z.refine((text) => (ageOf(text) ?? -1) >= 0, AGE)),
        'A file that was last written longer ago when first seen is passed over. What is added to it later is sent.',
      ),
      z.transform((text: string) => ageOf(text) ?? 0),
    ),
  ),
  rotatedPaths: z.optional(
    described(globs, "Folders or globs where rotated files go, when that is neither the log's folder nor below it."),
  ),
};
