// Takes files into the table at the start of a poll, and lets go of finished files at its end.
import type { FoundFile, Named } from '../find/found-file.ts';
import { RECENT_BYTES } from '../options.ts';
import type { PollContext } from './poll-context.ts';
import type { Stream } from './stream.ts';
import type { Start, TrackedFile } from './tracked-file.ts';

/** A file that lost its name stays open this long after its last line, for a writer that has not reopened yet. */
const HOLD_MS = 60_000;
/** A file that was rotated to a name of no known kind is followed this long after its last line. */
const FOLLOW_MS = 86_400_000;

/** Takes the finder's list, and holds open the files that are live or have unread lines. Gives the whole listing. */
export async function trackFiles(listed: FoundFile[], context: PollContext): Promise<FoundFile[]> {
  const { options, finder, files, now, phase } = context;
  const found = listed.concat(await finder.findElsewhere(unlistedNames(listed, context)));
  await files.refresh(found, now);
  const wasSent = sentLogsOf(context);
  const toHold: TrackedFile[] = [];
  for (const file of files.all) {
    if (phase === 'first start' || phase === 'restart') file.changedAt = Math.min(now, file.mtime);
    if ((file.foundAt === now && file.version === 0 && file.identity.is === 'unknown') || phase === 'checkpoint lost')
      file.start = startOf(file, context, wasSent);
    if (!file.isHeld && (file.isLive || file.needsDescriptor)) toHold.push(file);
  }
  await options.budget.descriptors.hold(toHold);
  return found;
}

export function holdUnread(streams: Stream[], { options }: PollContext): Promise<void> {
  return options.budget.descriptors.hold(streams.flatMap(({ file }) => (file?.needsDescriptor ? file : [])));
}

/** The names that the finder does not list by itself, and under which a stream was last seen or a verdict is awaited. */
function unlistedNames(listed: FoundFile[], { finder, files, checkpoint }: PollContext): Named[] {
  const isListed = files.among(listed);
  const names: Named[] = [];
  for (const { name, state, file } of checkpoint.streams.values()) {
    if (!state.path || (file && isListed(file)) || !finder.selection.matches(name)) continue;
    // A file that a search found to be a rotation of its log stays one.
    names.push({
      path: state.path,
      role: 'other',
      liveName: file?.path === state.path && file.role !== 'matched' ? file.liveName : state.path,
    });
  }
  for (const file of files.all) {
    if (isListed(file) || !file.isListed || file.identity.is !== 'unknown' || file.role === 'matched') continue;
    const { path, role, liveName } = file;
    if (file.mayHoldStream || (role === 'rotated' && file.size > 0)) names.push({ path, role, liveName });
  }
  const paths = new Set(names.length > 0 ? listed.map(({ path, target }) => target ?? path) : []);
  return names.filter(({ path }) => !paths.has(path));
}

/** Gives a test of whether lines of the log with this live name have been sent. */
function sentLogsOf({ finder, checkpoint }: PollContext): (log: string) => boolean {
  let logs: Set<string> | undefined;
  return (log) => {
    logs ??= new Set(
      [...checkpoint.streams.values()].flatMap(({ name, state }) =>
        state.firstSentAt ? finder.selection.liveNameOf(name) : [],
      ),
    );
    return logs.has(log);
  };
}

function startOf(
  { matchedAs, liveName, size, mtime }: TrackedFile,
  { options, finder, checkpoint, phase, now }: PollContext,
  wasSent: (log: string) => boolean,
): Start | undefined {
  const { initialTailBytes = size, recentFirst } = options;
  if (matchedAs === undefined || size === 0) return undefined;
  // The next file of a log that is followed is not passed over, however long the stop was.
  const isOld =
    finder.selection.isTooOld(matchedAs, now - mtime) && !(mtime >= checkpoint.firstStartAt && wasSent(liveName));
  if (isOld) return { offset: size, is: 'too old' };
  if (phase !== 'first start') return undefined;
  if (initialTailBytes < size) return { offset: size - initialTailBytes, is: 'tail' };
  return recentFirst && size > 2 * RECENT_BYTES ? { offset: size - RECENT_BYTES, is: 'recent part' } : undefined;
}

/** Closes or drops the rotated and deleted files that are sent to their end and have gone quiet. */
export function releaseFiles({ finder, files, checkpoint, now, isReconciled }: PollContext): void {
  for (const file of files.all) {
    const stream = checkpoint.streamOf(file);
    if (!file.isListed)
      file.presence = finder.selection.matches(stream?.name ?? file.matchedAs ?? '') ? 'unlisted' : 'unwanted';
    else stream?.notePath(file);
    if (file.isLive || file.mayHoldStream || (stream ? !stream.isDone : file.isPending)) continue;

    const quietMs = now - file.changedAt;
    const isOver = file.isListed ? isReconciled && file.role === 'other' && quietMs > FOLLOW_MS : quietMs > HOLD_MS;
    if (isOver || file.presence === 'unwanted') {
      const wasListed = file.isListed;
      files.drop(file, now);
      // Whatever the file has past the last line is zeros, which are no loss.
      if (stream) stream.state.seen = stream.next.offset;
      if (wasListed) stream?.giveUp(now);
    } else if (file.isListed && (quietMs > HOLD_MS || !(stream || file.matchedAs))) file.close();
  }
}
