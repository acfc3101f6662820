// Checks that each file that has changed still holds its stream.
import type { PollContext } from '../state/poll-context.ts';
import type { Stream } from '../state/stream.ts';
import type { TrackedFile } from '../state/tracked-file.ts';
import { Candidate } from './candidate.ts';

export async function checkStreams(context: PollContext): Promise<void> {
  for (const stream of context.checkpoint.streams.values()) {
    const { file } = stream;
    if (file && file.version !== stream.checkedVersion) await file.attempt(() => check(stream, file, context));
  }
}

async function check(stream: Stream, file: TrackedFile, { options, checkpoint, now }: PollContext): Promise<void> {
  const { head } = await file.readHead(options.compression);
  const likeness = await new Candidate(file, head, now).likenessTo(stream);
  checkpoint.isDirty = true;
  if (likeness === 'unfinished') return;
  if (stream.isTooShortToIdentify) stream.changedWhileShortAt = now;
  if (likeness === 'same' && !stream.isTruncatedIn(file)) return stream.attach(file, head);
  // The file was truncated or overwritten, so it is a new file that only has the inode of the old one.
  stream.detach(now);
  file.matchedAs = file.role === 'matched' ? file.path : undefined;
}
