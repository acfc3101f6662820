// Decides when to search for rotated files, and which missing streams to keep waiting for.
import { ListMap } from '../../list-map.ts';
import { Search, type SoughtLog } from '../find/search.ts';
import { seriesBetween } from '../find/series.ts';
import { SEARCH_MS } from '../state/losses.ts';
import type { PollContext } from '../state/poll-context.ts';
import type { Stream } from '../state/stream.ts';
import type { TrackedFile } from '../state/tracked-file.ts';
import { mayBeRotationOf } from './detached-streams.ts';

/** A copy may be a little older than the last write, and the clock of a file server may be behind. */
const TIME_SLACK_MS = 3_600_000;

/** Adds what a search finds to this poll's files, if any log needs one. Gives whether it found anything. */
export async function searchRotated(context: PollContext, missing: Stream[]): Promise<boolean> {
  const { options, finder, disk, files, now } = context;
  const logs = soughtLogs(context, missing);
  if (logs.length === 0) return false;
  const search = new Search(finder.selection, disk);
  const found = await search.find(logs);
  // A stream that is still missing is searched for in the next polls too, and the log hears of this once.
  for (const folder of missing.some(({ location }) => location.is === 'missing') ? [] : search.cutShort) {
    options.log.warn(
      `${folder} has too many files and folders to search all of them for rotated files, so lines may be missed; name the folder of the rotated files in "rotatedPaths", or remove old ones`,
    );
  }
  files.add(found, now);
  return found.length > 0;
}

/** A stream is not given up while a file that may hold it can't be read, as when the tool to unpack it is missing. */
export function awaitUnreadable({ files, now }: PollContext, missing: Stream[]): void {
  const inNoFile = missing.filter(({ file }) => !file);
  for (const file of files.all) {
    const isUnreadable = file.error !== undefined && file.identity.is === 'unknown';
    if (!isUnreadable && !file.mayHoldStream) continue;
    const streams = inNoFile.filter((stream) => isUnreadable && mayBeRotationOf(file, stream));
    file.mayHoldStream = streams.length > 0;
    for (const stream of streams) stream.awaits = { file, until: now + SEARCH_MS };
  }
}

/** A link that has moved during a stop may have led to other files in between. */
function warnOfUnknownPeriods(latest: Stream | undefined, { path, target }: TrackedFile, context: PollContext): void {
  const earlier = latest?.file?.role === 'other' ? latest.file.path : undefined;
  if (context.phase !== 'restart' || !earlier || !target || seriesBetween(earlier, target)) return;
  context.options.log.warn(
    { file: path },
    `${path} led to ${earlier} and leads to ${target} now. These names show no series, so any file that it led to in between is not sent; to be sure of all, put a glob for those files in "paths"`,
  );
}

function soughtLogs(context: PollContext, missing: Stream[]): SoughtLog[] {
  const { finder, files, checkpoint, now, phase } = context;
  const { selection } = finder;
  const isSearchedEnough = ({ location, awaits }: Stream): boolean =>
    location.is === 'missing' &&
    awaits?.file.isListed === true &&
    !awaits.file.isFollowed &&
    now - location.since > SEARCH_MS;
  const sought = new Set(missing.filter((stream) => selection.matches(stream.name) && !isSearchedEnough(stream)));
  const soughtNames = new Set([...sought].map(({ name }) => name));
  const live = new Map<string, TrackedFile | undefined>([...soughtNames].map((name) => [name, undefined]));

  // A log that had nothing to identify it by may have been written to and rotated, with no stream to miss its file.
  if (phase === 'restart' || phase === 'checkpoint lost')
    for (const name of selection.plainPaths) live.set(name, undefined);
  for (const file of phase === 'first start' ? [] : files.all) {
    const hasChanged = file.changedAt === now || file.foundAt === now || phase === 'checkpoint lost';
    if (!hasChanged || !file.isCurrent) continue;
    const stream = checkpoint.streamOf(file);
    const isKnown =
      stream && !stream.isTooShortToIdentify && stream.changedWhileShortAt < now && stream.state.foundAt < now;
    if (!isKnown || soughtNames.has(file.path)) live.set(file.path, file);
    else live.delete(file.path);
  }
  if (live.size === 0) return [];

  const streamsByName = new ListMap<string, Stream>();
  for (const stream of checkpoint.streams.values())
    if (live.has(stream.name) && !stream.file?.isCurrent) streamsByName.add(stream.name, stream);
  return [...live].map(([name, file]) => {
    const streams = streamsByName.get(name).sort((a, b) => b.state.trace.mtime - a.state.trace.mtime);
    // Whatever was rotated unseen came after the latest stream.
    const leads = streams.filter((stream, index) => index === 0 || sought.has(stream));
    const since = leads.at(-1)?.state.trace.mtime ?? checkpoint.firstStartAt;
    const knownPaths = [...leads.map(({ state }) => state.path).reverse(), file?.target].filter(
      (path) => path !== undefined,
    );
    if (file) warnOfUnknownPeriods(leads[0], file, context);
    const hasMissingStream = leads.some((stream) => sought.has(stream));
    return { name, knownPaths, since: Math.min(since, now) - TIME_SLACK_MS, hasMissingStream };
  });
}
