// Checks that each file that has changed still holds its stream, and keeps samples of what it holds.
import { nextSampleAt, sample, stillAgrees } from '../read/samples.ts';
import type { PollContext } from '../state/poll-context.ts';
import type { Stream } from '../state/stream.ts';
import type { TrackedFile } from '../state/tracked-file.ts';
import { Candidate } from './candidate.ts';

export async function checkStreams(streams: Iterable<Stream>, context: PollContext): Promise<void> {
  for (const stream of streams) {
    const { file } = stream;
    if (file && file.version !== stream.checkedVersion) await file.attempt(() => check(stream, file, context));
  }
}

/** Only a live file can be written again. One that was passed over is sampled once it has lines to send. */
export async function sampleStreams(streams: Iterable<Stream>, { checkpoint }: PollContext): Promise<void> {
  for (const stream of streams) {
    const { file, state } = stream;
    if (!file || file.version === stream.sampledVersion) continue;
    stream.sampledVersion = file.version;
    // The first line has its own digest, so a file with no other needs no samples.
    const sampledSize = Math.max(state.origin, state.lead.length, nextSampleAt(state.samples));
    if (!file.isLive || file.isPacked || file.size <= sampledSize) continue;
    const doubted = stream.areSamplesCertain ? undefined : state.samples;
    stream.areSamplesCertain = !stream.isTooShortToIdentify;
    // A file that can't be read is reported when its lines are read.
    if (doubted && !(await stillAgrees(file, doubted).catch(() => true))) state.samples = undefined;
    state.samples = await sample(file, file.size, state.samples).catch(() => state.samples);
    checkpoint.isDirty = true;
  }
}

async function check(stream: Stream, file: TrackedFile, { options, checkpoint, now }: PollContext): Promise<void> {
  const { head } = await file.readHead(options.compression);
  const candidate = new Candidate(file, head, now);
  const likeness = await candidate.likenessTo(stream);
  checkpoint.isDirty = true;
  if (likeness === 'unfinished') return;
  if (stream.isTooShortToIdentify) stream.changedWhileShortAt = now;
  if (likeness === 'same' && !stream.isTruncatedIn(file)) return stream.attach(file, await candidate.contents());
  // The file was truncated or overwritten, so it is a new file that only has the inode of the old one.
  stream.detach(now);
  stream.wasTruncated = file.isLive;
  file.heldBefore = stream.id;
  file.start = file.copiedBytes = undefined;
  file.matchedAs = file.role === 'matched' ? file.path : undefined;
}
