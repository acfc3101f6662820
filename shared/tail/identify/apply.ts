// Carries out a verdict.
import { encoded, encodingOf } from '../read/lines.ts';
import { positionAt, startAt } from '../read/position.ts';
import { lineStart } from '../read/scan.ts';
import type { PollContext } from '../state/poll-context.ts';
import { newStreamId, type Stream } from '../state/stream.ts';
import type { Candidate } from './candidate.ts';
import type { Verdict } from './verdict.ts';

export async function applyVerdict(verdict: Verdict, candidate: Candidate, context: PollContext): Promise<void> {
  const { file, head } = candidate;
  const { checkpoint } = context;
  switch (verdict.is) {
    case 'continues': {
      const stream = checkpoint.streams.get(verdict.streamId) as Stream;
      stream.attach(file, head, await candidate.isFinishedGzipOf(stream));
      checkpoint.isDirty = true;
      return;
    }
    case 'new':
      return beginStream(verdict.name, candidate, context);
    case 'archive':
      checkpoint.addArchive(await candidate.contentKey());
      file.identity = { is: 'ignored' };
      return;
    case 'ignore':
    case 'wait':
      if (verdict.copyOf) file.copyOf = { streamId: verdict.copyOf, version: file.version };
      if (verdict.is === 'ignore') file.identity = { is: 'ignored' };
  }
}

async function beginStream(name: string, candidate: Candidate, context: PollContext): Promise<void> {
  const { file, head, firstLine } = candidate;
  const origin = await originOf(candidate, context);
  const stream = context.checkpoint.add({
    id: newStreamId(),
    name,
    committed: origin > 0 ? await positionAt(file, origin) : startAt(0, firstLine),
    origin,
    lead: firstLine,
    seen: 0,
    trace: file.trace,
    foundAt: context.now,
    owesEarlier: (origin > 0 && file.start?.sendsEarlier) || undefined,
  });
  file.start = undefined;
  stream.atCollector = { has: 'nothing' };
  stream.attach(file, head);
}

/** Where sending begins: at 0, or at the first line or event after the offset that the first start has set. */
async function originOf({ file, head }: Candidate, { options: { recentFirst } }: PollContext): Promise<number> {
  if (!file.start || file.start.offset > file.size || file.isPacked) return 0;
  const encoding = encodingOf(head);
  const beginsEvent = recentFirst && ((line: Buffer): boolean => recentFirst.beginsEvent(line, encoding));
  return lineStart(file, file.start.offset, encoded('\n', encoding), beginsEvent);
}
