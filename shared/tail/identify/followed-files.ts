// Tells a copy of a followed file, as copytruncate and gzip make, from a log that only begins alike.
import { DIGEST_BYTES } from '../../mark.ts';
import { mayBeRotatedFrom } from '../find/names.ts';
import { bytesAt, holds } from '../read/content.ts';
import type { LogFile } from '../read/log-file.ts';
import type { Candidate } from './candidate.ts';

/** Between a copy and the truncation of its original lie milliseconds as a rule. */
export const COPY_WAIT_MS = 5000;
/** A copy is finished at most so long before or after the last write that it missed. */
export const COPY_LAG_MS = 10_000;
/** No two logs agree for so long, and a gzip is not unpacked further for it. */
const COMPARED_BYTES = 64 * 1024;

/** `copy`: for as long as nothing changes. `maybe`: look again in each poll. `hesitant`: the same, but not for long. */
export type CopyVerdict = 'copy' | 'maybe' | 'hesitant' | undefined;

export async function isBeginningOf(part: LogFile, whole: LogFile): Promise<boolean> {
  const start = await bytesAt(part.content(), 0, part.isGzip ? COMPARED_BYTES : Math.min(part.size, COMPARED_BYTES));
  if (!start.equals(await bytesAt(whole.content(), 0, start.length))) return false;
  if (part.isGzip || whole.isGzip || part.size <= COMPARED_BYTES) return true;
  const last = (file: LogFile): Promise<Buffer> => bytesAt(file, part.size - DIGEST_BYTES, DIGEST_BYTES);
  return (await last(part)).equals(await last(whole));
}

/** `originals` are the files that begin alike, and the live file of the candidate's name. */
export async function copyVerdict(candidate: Candidate, originals: LogFile[], now: number): Promise<CopyVerdict> {
  const { file, opening, lead } = candidate;
  const isSmall = opening.length < DIGEST_BYTES;
  const isFresh = now - Math.min(file.changedAt, file.mtime) < COPY_WAIT_MS;
  let verdict: CopyVerdict;
  for (const original of originals) {
    const { stream } = original;
    const byName = mayBeRotatedFrom(file.path, original.path) || (original.isLive && file.family === original.family);
    const byStream =
      stream && (!isSmall || file.isGzip) && (file.family === stream.name || mayBeRotatedFrom(file.path, stream.name));
    const isRotated =
      file.path !== file.family || file.role === 'other'
        ? byName || byStream
        : mayBeRotatedFrom(file.path, original.path);
    // Such as `a.log.backup.gz`. A plain file of such a name may be a live log that only has the same lines so far.
    const isBackup = file.isGzip && !isSmall && file.path.startsWith(original.path);
    // gzip gives the packed file the time of the plain one, which may still be held.
    const isPacked = original.isGzip && file.family === original.family && Math.abs(file.mtime - original.mtime) < 0.5;
    const related = isBackup || isPacked || isRotated;
    if (original === file || !(related || isFresh)) continue;
    const isCurrent = original.isLive && original.path === original.family;
    // A copy is no older than its original. Of a gzip that begins with a hole, only zeros are compared.
    if ((isSmall && !isPacked && file.birth < original.birth) || (file.isGzip && lead.length === 0 && isCurrent))
      continue;

    if (!(await isBeginningOf(file, original))) {
      // The original may have been truncated since this poll looked at it.
      if (stream && !original.isGzip && !(await holds(original, stream.next))) return 'maybe';
      continue;
    }
    if (related && stream) file.copyOf = { stream, version: file.version };
    if (related && (!isSmall || file.isGzip || isPacked || file.owedAs === undefined))
      return stream && (file.isGzip || original.isGzip) ? 'copy' : 'maybe';
    if (isFresh) verdict = 'hesitant';
  }
  return verdict;
}
