// Takes files into the table at the start of a poll, and lets go of finished files at its end.
import { RECENT_BYTES, type TailerOptions } from '../options.ts';
import type { PollContext } from './poll-context.ts';
import type { TrackedFile } from './tracked-file.ts';

/** A file that lost its name stays open this long after its last line, for a writer that has not reopened yet. */
const HOLD_MS = 60_000;
/** A file that was rotated to a name of no known kind is followed this long after its last line. */
const FOLLOW_MS = 86_400_000;

/** Lists the files, and holds open those that are live or have unread lines. */
export function findFiles({ options, finder, files, checkpoint, now, phase }: PollContext): void {
  const found = finder.find();
  const paths = new Set(found.map(({ path, target }) => target ?? path));
  for (const { name, state } of checkpoint.streams.values()) {
    // The stream was last seen under a name that the finder does not list by itself.
    const file = state.path && !paths.has(state.path) && finder.matches(name) && finder.lookAt(state.path);
    if (file) found.push(file);
  }
  files.refresh(found, now);
  for (const file of files.all) {
    if (phase === 'first start' || phase === 'restart') file.changedAt = Math.min(now, file.mtime);
    if (phase === 'first start' && file.matchedAs) file.start = startOf(file, options);
    if (phase === 'checkpoint lost') file.start = undefined;
  }
  options.budget.descriptors.hold([...files.all].filter((file) => file.isLive || file.needsDescriptor));
}

function startOf({ size }: TrackedFile, { initialTailBytes = size, recentFirst }: TailerOptions): TrackedFile['start'] {
  if (initialTailBytes < size) return { offset: size - initialTailBytes };
  return recentFirst && size > 2 * RECENT_BYTES ? { offset: size - RECENT_BYTES, sendsEarlier: true } : undefined;
}

/** Closes or drops the rotated and deleted files that are sent to their end and have gone quiet. */
export function releaseFiles({ finder, files, checkpoint, now, isReconciled }: PollContext): void {
  for (const file of files.all) {
    const stream = checkpoint.streamOf(file);
    if (!file.isListed) file.presence = finder.matches(stream?.name ?? file.matchedAs ?? '') ? 'unlisted' : 'unwanted';
    else if (stream) stream.state.path = file.target ?? file.path;
    if (file.isLive || (stream ? !stream.isDone : file.isPending)) continue;

    const quietMs = now - file.changedAt;
    const isOver = file.isListed ? isReconciled && file.role === 'other' && quietMs > FOLLOW_MS : quietMs > HOLD_MS;
    if (isOver || file.presence === 'unwanted') {
      files.drop(file, now);
      // Whatever the file has past the last line is zeros, which are no loss.
      if (stream) stream.state.seen = stream.next.offset;
      if (file.isListed) stream?.giveUp(now);
    } else if (file.isListed && (quietMs > HOLD_MS || !(stream || file.matchedAs))) file.close();
  }
}
