// The poll's step that gives each file a verdict, and searches for the streams that have lost their files.
import { ListMap } from '../../list-map.ts';
import { byAge } from '../find/names.ts';
import type { PollContext } from '../state/poll-context.ts';
import type { Stream } from '../state/stream.ts';
import type { TrackedFile } from '../state/tracked-file.ts';
import { Candidate } from './candidate.ts';
import { judge } from './judge.ts';

export async function identifyFiles(context: PollContext): Promise<void> {
  const { finder, files, checkpoint, now } = context;
  const newlyDetached = [...checkpoint.streams.values()].filter(isNewlyDetached);
  let attached = await identifyListed(context, newlyDetached);

  // A stream that is in none of the listed files may have been rotated to a name that says nothing.
  const missing = [...checkpoint.streams.values()].filter(
    (stream) => (isNewlyDetached(stream) || stream.location.is === 'missing') && finder.matches(stream.name),
  );
  if (missing.length > 0) {
    files.add(finder.searchNear(missing.flatMap(({ name, state }) => [name, state.path ?? name])), now);
    attached += await identifyListed(context, []);
  }

  for (const stream of newlyDetached) {
    if (stream.location.is === 'unsearched') stream.location = { is: 'missing', since: stream.location.since ?? now };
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
  const rotatedLogs = new Set(newlyDetached.map(({ name }) => finder.liveNameOf(name)));
  for (const file of files.all) if (file.foundAt === now && file.isLive) rotatedLogs.add(file.liveName);

  const candidates: Candidate[] = [];
  for (const file of files.all) {
    if (rotatedLogs.has(file.liveName) || phase === 'first start' || phase === 'checkpoint lost') file.judgeAgain();
    if (file.identity.is !== 'unknown' || (file.size === 0 && !file.matchedAs)) continue;
    await file.attempt(async () => {
      const { head, damage } = await file.readHead(options.compression);
      if (damage) file.error = file.matchedAs ? damage : undefined;
      else if (head.length === 0) file.identity = { is: 'ignored' };
      else candidates.push(new Candidate(file, head, now));
    });
  }
  if (candidates.length > 0) await judge(candidates, context);

  const followed = candidates.map(({ file }) => file).filter((file) => file.isFollowed);
  options.budget.descriptors.hold(followed.filter((file) => file.needsDescriptor));
  return followed.length;
}

/** Tells each stream which stream the server wrote before it, so that they are sent in that order. */
function orderStreams({ finder, checkpoint }: PollContext): void {
  const byLiveName = new ListMap<string, { stream: Stream; file: TrackedFile }>();
  for (const stream of checkpoint.streams.values()) {
    if (stream.file) byLiveName.add(finder.liveNameOf(stream.name), { stream, file: stream.file });
  }
  for (const entries of byLiveName.values()) {
    entries.sort((a, b) => Number(a.file.isCurrent) - Number(b.file.isCurrent) || byAge(a.file, b.file));
    for (const [index, { stream }] of entries.entries()) stream.previous = entries[index - 1]?.stream;
  }
}
