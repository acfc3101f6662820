// Where several files fit one stream, or several streams fit one file, the rules see the best pair first.
import { ListMap } from '../../list-map.ts';
import { unpackedName } from '../find/names.ts';
import type { Stream } from '../state/stream.ts';
import type { TrackedFile } from '../state/tracked-file.ts';
import type { Pair } from './detached-streams.ts';

/** The longest stream comes first, with the oldest file that is at least as new as the stream's own file was. */
export function rank(pairs: Pair[]): Pair[] {
  const holders = new ListMap<Stream, TrackedFile>();
  for (const { stream, candidate, likeness } of pairs) if (likeness === 'same') holders.add(stream, candidate.file);
  // A stream's first line is known whether or not it was sent.
  const knownBytes = ({ stream }: Pair): number => Math.max(stream.next.offset, stream.state.lead.length);
  const newerBy = ({ stream, candidate }: Pair): number => candidate.file.mtime - stream.state.trace.mtime;
  // Someone's copy may have been made before the last lines were written.
  const isOwn = ({ stream, candidate }: Pair): number =>
    Number(stream.isTooShortToIdentify || candidate.file.liveName === stream.name);
  return pairs
    .filter(({ stream, candidate }) => !hasBetterHolder(stream, candidate.file, holders.get(stream)))
    .sort(
      (a, b) =>
        knownBytes(b) - knownBytes(a) ||
        isOwn(b) - isOwn(a) ||
        Number(newerBy(a) < 0) - Number(newerBy(b) < 0) ||
        Math.abs(newerBy(a)) - Math.abs(newerBy(b)),
    );
}

/** Such a pair is left out, since the rules may come to this file before they come to the better one. */
function hasBetterHolder(stream: Stream, file: TrackedFile, holders: TrackedFile[]): boolean {
  // The gzip is being made from a plain file that holds the stream.
  if (file.isPacked) return holders.some(({ path }) => path !== file.path && path === unpackedName(file.path));
  // The file is smaller than the stream once was, and an older file is not.
  const fitsEarlier = (other: TrackedFile): boolean =>
    !stream.isTruncatedIn(other) && stream.state.trace.mtime <= other.mtime && other.mtime < file.mtime;
  return stream.isTruncatedIn(file) && holders.some(fitsEarlier);
}
