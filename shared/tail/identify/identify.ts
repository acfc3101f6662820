// The poll's step that gives each file a verdict, and searches for the streams that have lost their files.
import { ListMap } from '../../list-map.ts';
import { byAge } from '../find/names.ts';
import type { PollContext } from '../state/poll-context.ts';
import type { Stream } from '../state/stream.ts';
import type { TrackedFile } from '../state/tracked-file.ts';
import { settleByStats } from './by-stats.ts';
import { Candidate } from './candidate.ts';
import { judge } from './judge.ts';
import { awaitUnreadable, searchRotated } from './missing-streams.ts';

/** A packer that is at work writes something within this time. */
const PACKING_MS = 600_000;

export async function identifyFiles(context: PollContext): Promise<void> {
  const { checkpoint, now } = context;
  const detached: Stream[] = [];
  for (const stream of checkpoint.streams.values())
    if (isNewlyDetached(stream) || stream.location.is === 'missing') detached.push(stream);
  const newlyDetached = detached.filter(isNewlyDetached);
  const offsets = newlyDetached.map(({ next }) => next.offset);

  let attached = await identifyListed(context, newlyDetached);
  const missing = (): Stream[] => detached.filter((stream) => !stream.file?.isListed);
  if (await searchRotated(context, missing())) attached += await identifyListed(context, []);
  awaitUnreadable(context, missing());

  for (const [index, stream] of newlyDetached.entries()) {
    // A stream that went back to its last receipt meanwhile may be in a file that was too short for it before.
    if (stream.location.is === 'unsearched' && stream.next.offset === offsets[index])
      stream.location = { is: 'missing', since: stream.location.since ?? now };
  }
  if (attached > 0 || newlyDetached.length > 0) orderStreams(context);
}

function isNewlyDetached({ location, file }: Stream): boolean {
  return location.is === 'unsearched' || file?.presence === 'just unlisted';
}

/** Judges the files that have no verdict, and gives how many of them hold a stream now. */
async function identifyListed(context: PollContext, newlyDetached: Stream[]): Promise<number> {
  const { options, finder, files, now, phase } = context;
  // The ignored files of a log that was just rotated are judged again, since one of them may hold its stream.
  const rotatedLogs = new Set(newlyDetached.map(({ name }) => finder.selection.liveNameOf(name)));
  const detachedIds = new Set(newlyDetached.map(({ id }) => id));
  const unfollowed: TrackedFile[] = [];
  for (const file of files.all) {
    if (file.foundAt === now && file.isLive) rotatedLogs.add(file.liveName);
    if (!file.isFollowed) unfollowed.push(file);
  }
  for (const file of unfollowed) {
    const isRelated = rotatedLogs.has(file.liveName) || (file.copyOf && detachedIds.has(file.copyOf.streamId));
    if (isRelated || phase === 'first start' || phase === 'checkpoint lost') file.judgeAgain();
  }
  const unknown = unfollowed.filter((file) => file.identity.is === 'unknown' && (file.size > 0 || file.matchedAs));
  if (unknown.length === 0) return 0;

  settleByStats(unknown, context);
  const candidates: Candidate[] = [];
  const isBeingPacked = ({ mtime }: TrackedFile): boolean => now - mtime < PACKING_MS;
  for (const file of unknown) {
    if (file.identity.is !== 'unknown' || (file.version === file.unreadableVersion && isBeingPacked(file))) continue;
    await file.attempt(async () => {
      const { head, damage } = await file.readHead(options.compression);
      if (damage && file.matchedAs) file.error = damage;
      else if (damage && isBeingPacked(file)) file.unreadableVersion = file.version;
      else if (damage || head.length === 0) {
        file.identity = { is: 'ignored' };
        file.error = damage;
      } else candidates.push(new Candidate(file, head, now));
    });
  }
  if (candidates.length > 0) await judge(candidates, context);
  logPassedOver(candidates, context);

  const followed = unknown.filter((file) => file.isFollowed);
  await options.budget.descriptors.hold(followed.filter((file) => file.needsDescriptor));
  return followed.length;
}

function logPassedOver(candidates: Candidate[], { options, checkpoint, now }: PollContext): void {
  const old = candidates.filter(
    ({ facts, file }) => facts.isTooOld && checkpoint.streamOf(file)?.state.foundAt === now,
  );
  if (old[0])
    options.log.info(
      `ignoreOlder passes over what is in ${old[0].file.path}${old[1] ? ` and ${old.length - 1} more` : ''}`,
    );
}

/** Tells each stream which stream the server wrote before it, so that they are sent in that order. */
function orderStreams({ finder, checkpoint }: PollContext): void {
  const byLiveName = new ListMap<string, { stream: Stream; file: TrackedFile }>();
  for (const stream of checkpoint.streams.values()) {
    if (stream.file) byLiveName.add(finder.selection.liveNameOf(stream.name), { stream, file: stream.file });
  }
  for (const entries of byLiveName.values()) {
    entries.sort((a, b) => Number(a.file.isCurrent) - Number(b.file.isCurrent) || byAge(a.file, b.file));
    for (const [index, { stream }] of entries.entries()) stream.previous = entries[index - 1]?.stream;
  }
}
