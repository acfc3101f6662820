// Carries out a verdict.
import { encoded, encodingOf } from '../read/lines.ts';
import { positionAt, startAt } from '../read/position.ts';
import { dataEnd, lineStart } from '../read/scan.ts';
import type { PollContext } from '../state/poll-context.ts';
import { newStreamId, type Stream } from '../state/stream.ts';
import type { Start, TrackedFile } from '../state/tracked-file.ts';
import type { Candidate } from './candidate.ts';
import type { Verdict } from './verdict.ts';

/** While a file that is being written again has changed within this time, its truncation is not reported. */
const REWRITE_PAUSE_MS = 60_000;

export async function applyVerdict(verdict: Verdict, candidate: Candidate, context: PollContext): Promise<void> {
  const { file, facts } = candidate;
  const { checkpoint, now } = context;
  const streamOf = (id = ''): Stream | undefined => checkpoint.streams.get(id);
  switch (verdict.is) {
    case 'continues': {
      const stream = streamOf(verdict.streamId) as Stream;
      stream.attach(file, await candidate.contents(stream));
      checkpoint.isDirty = true;
      return;
    }
    case 'new': {
      const { name, from = 0 } = verdict;
      if (from > 0)
        tell(file, `begins with ${from} bytes of another followed file, which are sent only from there`, context);
      return beginStream(
        name,
        from > (file.start?.offset ?? 0) ? { offset: from, is: 'exact' } : file.start,
        candidate,
        context,
      );
    }
    case 'archive':
      checkpoint.addArchive(await candidate.contentKey());
      file.identity = { is: 'ignored' };
      return;
    case 'ignore':
    case 'wait': {
      const [copied, rewritten] = [streamOf(verdict.copyOf), streamOf(verdict.rewrites)];
      if (copied) file.copyOf = { streamId: copied.id, version: file.version };
      if (rewritten) rewritten.awaits = { file, until: now + REWRITE_PAUSE_MS };
      if (rewritten && !facts.isSmall) rewritten.wasRewritten = true;
      if (verdict.is === 'wait') return;
      file.start = undefined;
      file.identity = { is: 'ignored' };
      if (!file.isCurrent || facts.isSmall) return;
      if (copied) tell(file, `is a copy of ${copied.name}, and is not sent while it has no lines of its own`, context);
      if (rewritten)
        tell(
          file,
          'seems to be written again: it waits until it differs from what was read, or is as long as before',
          context,
        );
    }
  }
}

function tell(file: TrackedFile, notice: string, { options }: PollContext): void {
  if (file.notice !== notice) options.log.info({ file: file.path }, `${file.path} ${notice}`);
  file.notice = notice;
}

async function beginStream(
  name: string,
  start: Start | undefined,
  candidate: Candidate,
  context: PollContext,
): Promise<void> {
  const { file, firstLine } = candidate;
  const origin = await originOf(start, candidate, context);
  const committed =
    origin > 0 ? await file.withContent((content) => positionAt(content, origin)) : startAt(0, firstLine);
  const contents = await candidate.contents();
  const stream = context.checkpoint.add({
    id: newStreamId(),
    name,
    committed,
    origin,
    lead: firstLine,
    seen: 0,
    trace: file.trace,
    foundAt: context.now,
    owesEarlier: (origin > 0 && start?.is === 'recent part') || undefined,
  });
  stream.atCollector = { has: 'nothing' };
  stream.attach(file, contents);
}

async function originOf(
  start: Start | undefined,
  { file, head }: Candidate,
  { options }: PollContext,
): Promise<number> {
  if (start?.is === 'exact' && (file.isPacked || start.offset <= file.size)) return start.offset;
  if (!start || start.offset > file.size || file.isPacked) return 0;
  const encoding = encodingOf(head);
  const newline = encoded('\n', encoding);
  if (start.is === 'too old') return Math.ceil((await dataEnd(file, start.offset)) / newline.length) * newline.length;
  const { recentFirst } = options;
  return lineStart(file, start.offset, newline, recentFirst && ((line) => recentFirst.beginsEvent(line, encoding)));
}
