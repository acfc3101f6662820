// What a file with no stream is. The first rule that applies decides, and each rule has a row in rules.test.ts.
//
// judge.ts takes the files through four passes, since a verdict on one file is evidence for the others. A pass tries the
// rules of that pass and of the passes before it, on each file that has no verdict yet.
import type { Evidence, FileFacts, Match, Original } from './evidence.ts';
import { ARCHIVE, continues, IGNORE, newStream, type Rule, type Verdict, WAIT } from './verdict.ts';

/** A copy or an upload that is under way shows a change within this time. */
export const COPY_WAIT_MS = 5000;
/** copytruncate finishes its copy at most this long before or after the last write that the copy misses. */
export const COPY_LAG_MS = 10_000;

export type Pass = 1 | 2 | 3 | 4;

/** gzip gives the packed file the time of the plain file, though not to the last digit. */
export const isSameTime = (a: number, b: number): boolean => Math.abs(a - b) < 0.5;

/** Remote sources use this rule too. */
export const WRITTEN_AGAIN: Rule<{
  mayWait: boolean;
  file: Pick<FileFacts, 'matchedAs'>;
  matches: Pick<Match, 'likeness' | 'missingMs'>[];
}> = {
  name: 'written again',
  situation: 'The log is being written again from its beginning, as cp and scp do, and may reach the offset soon.',
  verdict: ({ mayWait, file, matches }) => {
    const isCatchingUp = matches.some((match) => match.likeness === 'shorter' && match.missingMs < COPY_WAIT_MS);
    return mayWait && file.matchedAs !== undefined && isCatchingUp && WAIT;
  },
};

export const RULES: (Rule<Evidence> & { pass: Pass })[] = [
  // Pass 1 compares each file with the streams that had its inode.
  {
    pass: 1,
    name: 'same file',
    situation: 'The agent was restarted or the disk mounted again, and the file is as it was.',
    verdict: ({ file, matches }) =>
      continues(matches.find((match) => match.isSameFile && holds(match) && !mayHaveBeenTruncated(file, match))),
  },
  {
    pass: 1,
    name: 'deleted after a copy',
    situation: 'The log was copied and deleted, as by `mv` to another disk, and the server has not reopened it yet.',
    verdict: ({ file: { matchedAs, size, copiedBytes } }) => {
      if (matchedAs === undefined || copiedBytes === undefined) return undefined;
      return size > copiedBytes ? { is: 'new', name: matchedAs, from: copiedBytes } : IGNORE;
    },
  },
  {
    pass: 1,
    name: 'first line unfinished',
    situation: 'The log was emptied, and has too little yet to tell whether it is being written again.',
    verdict: ({ mayWait, partialLineTimeoutMs, file, matches }) => {
      const [match] = matches;
      const waits = mayWait && file.isLive && !file.hasWholeLine && file.quietMs < partialLineTimeoutMs;
      return waits && match && { is: 'wait', rewrites: match.streamId };
    },
  },

  // Pass 2 compares each file with the streams that begin as it does, the best pair first.
  {
    pass: 2,
    name: 'same content',
    situation: 'The log was moved, copied or packed, and this file has what was read of it.',
    verdict: ({ file, matches }) => continues(matches.find((match) => holds(match) && isCertain(file, match))),
  },

  // Pass 3 compares each file with the followed files. Live files go first, since the others may be their copies.
  {
    pass: 3,
    name: 'known archive',
    situation: 'A rotated file with nothing to send was renamed or packed.',
    verdict: ({ isKnownArchive }) => isKnownArchive && ARCHIVE,
  },
  {
    pass: 3,
    name: 'truncated during the poll',
    situation: 'copytruncate emptied the log while this poll ran, and the next poll looks for its stream.',
    verdict: ({ originals = [] }) => originals.some(({ comparison }) => comparison === 'truncated') && WAIT,
  },
  {
    pass: 3,
    name: 'copy',
    situation: 'copytruncate, gzip or a person has copied a followed file, which still has the lines itself.',
    verdict: ({ file, originals = [] }) => {
      const copied = originals.filter((original) => isCopy(file, original));
      // Between two plain files a truncation may follow at once, and then the stream goes on in the copy.
      const isFinal = copied.every(
        ({ streamId, isPacked }) => streamId !== undefined && (file.isPacked || isPacked || !file.isFresh),
      );
      const copyOf = copiedStream(copied) ?? copied.find(({ streamId }) => streamId)?.streamId;
      return copied.length > 0 && { is: isFinal ? 'ignore' : 'wait', copyOf };
    },
  },
  {
    pass: 3,
    name: 'copy or new log',
    situation: 'A new file has only lines that a followed file has too, and its next lines will show what it is.',
    verdict: ({ mayWait, file, originals = [] }) => {
      const copied = originals.filter(({ comparison }) => comparison === 'copied');
      const waits = mayWait && file.isFresh && file.matchedAs !== undefined && copied.length > 0;
      return waits && { is: 'wait', copyOf: copiedStream(copied) };
    },
  },
  {
    pass: 3,
    name: 'very short stream',
    situation: 'The log was rotated when at most its first line had been read, and this file has its rotated name.',
    verdict: ({ file, matches }) => {
      const holding = matches.filter(holds);
      const isOlderThanAll = holding.every(({ lastMtime }) => file.mtime < lastMtime);
      // Every file of a log may have the same first line, so a short copy of a longer stream fits here too.
      const isShortCopy = (match: Match): boolean =>
        mayBeShortCopy(file, match, 0) &&
        (isOlderThanAll || match.wasSeenAsCopy || match.sharedHead === 'several lines' || match.foundAt <= file.mtime);
      return !matches.some(isShortCopy) && continues(holding[0]);
    },
  },
  {
    pass: 3,
    name: 'unfinished packing',
    situation: 'gzip or xz is still writing the rotated file, and has not reached the offset.',
    verdict: ({ matches }) => matches.some(({ likeness }) => likeness === 'unfinished') && WAIT,
  },
  {
    pass: 3,
    name: 'short copy',
    situation: 'Lines were written and read after copytruncate had made its copy, so the copy has nothing new.',
    verdict: ({ file, matches }) => {
      // A file that is smaller than a head is copied in no time.
      const copied = matches.filter((m) => mayBeShortCopy(file, m, m.sharedHead === 'part' ? 0 : COPY_LAG_MS));
      // A batch with no receipt may have to be read again, and then from this copy.
      return copied.length > 0 && (copied.some(({ awaitsReceipt }) => awaitsReceipt) ? WAIT : ARCHIVE);
    },
  },
  {
    pass: 3,
    name: 'agrees so far',
    situation: 'The log is being written again, however slowly, and has only lines that were read before.',
    verdict: ({ file, matches }) => {
      const match = matches.find(({ agreesSoFar, streamName }) => agreesSoFar && streamName === file.matchedAs);
      // Once such a file is rotated, it will never reach the offset. Its last lines may be new, so it is sent.
      return file.isLive && match && { is: 'ignore', rewrites: match.streamId };
    },
  },
  {
    pass: 3,
    name: 'old copy',
    situation: 'Someone copied a log that was then read further, and that is gone by now.',
    verdict: ({ file, matches }) => {
      const isCopied = (match: Match): boolean =>
        match.likeness === 'shorter' && file.mtime <= match.lastMtime && (match.agreesSoFar || !match.hasSamples);
      const match = matches.find((match) => match.streamName !== file.matchedAs && isCopied(match));
      const mayBeCopy = file.matchedAs !== undefined && !file.isSmall && !file.repeats;
      return mayBeCopy && match && { is: 'ignore', copyOf: match.streamId };
    },
  },
  { pass: 3, ...WRITTEN_AGAIN },
  {
    pass: 3,
    name: 'too old to unpack',
    situation: '`ignoreOlder` passes over a packed file, to which nothing will be added.',
    verdict: ({ file }) => file.isTooOld && file.isPacked && ARCHIVE,
  },
  {
    pass: 3,
    name: 'new log',
    situation: '`paths` matched the file, and it is none of the above.',
    verdict: (evidence) => newAfterCopied(evidence.file.matchedAs, evidence),
  },

  // Pass 4 is left with the files that were never seen under a name that `paths` match.
  {
    pass: 4,
    name: 'next in a series',
    situation: 'The log is rotated to names such as app-3.log, and this is a later one than a file that is followed.',
    verdict: ({ phase, firstStartAt, file, siblings }) =>
      phase !== 'first start' && file.mtime >= firstStartAt && newStream(siblings?.seriesStreamName),
  },
  {
    pass: 4,
    name: 'another log',
    situation: 'The file only lies in a folder that was searched.',
    verdict: ({ file }) => file.role === 'other' && IGNORE,
  },
  {
    pass: 4,
    name: 'before the first start',
    situation: 'The file was rotated before the very first start.',
    verdict: ({ phase, firstStartAt, file, siblings }) => {
      // A file that comes after a followed file was rotated later, whatever its time says.
      const cameLater = phase !== 'checkpoint lost' && siblings?.hasOlderFollowed;
      return (phase === 'first start' || (file.mtime < firstStartAt && !cameLater)) && ARCHIVE;
    },
  },
  {
    pass: 4,
    name: 'packed with no rotation',
    situation: 'A packed file was put beside a log that was not rotated, as in a restore of old archives.',
    verdict: ({ file, siblings }) => file.isPacked && siblings?.isLiveFileUnrotated && ARCHIVE,
  },
  {
    pass: 4,
    name: 'packed with no log',
    situation: 'A packed file lies where its log has never been seen, and is judged again when that log appears.',
    verdict: ({ file, siblings }) => file.isPacked && !siblings?.isKnownLog && IGNORE,
  },
  {
    pass: 4,
    name: 'rotated unseen',
    situation: 'The file was written and rotated between two polls, or while the agent was stopped.',
    verdict: (evidence) => newAfterCopied(evidence.file.liveName, evidence),
  },
];

/** What the file shares with a followed copy of it, or with a file of which it began as a copy, is sent from there. */
function newAfterCopied(name: string | undefined, { originals = [] }: Evidence): Verdict | undefined {
  const from = Math.max(0, ...originals.map(({ sharedBytes = 0 }) => sharedBytes));
  return name !== undefined && from > 0 ? { is: 'new', name, from } : newStream(name);
}

function holds({ likeness }: Match): boolean {
  return likeness === 'same';
}

/** A truncated file keeps its inode, and begins with the same header again. Only its size or its time gives it away. */
function mayHaveBeenTruncated(file: FileFacts, match: Match): boolean {
  const wasAbsent = match.location === 'missing' || match.location === 'gone';
  return match.isTruncated || (match.isTooShortToIdentify && wasAbsent && file.mtime !== match.lastMtime);
}

/** The digests of a very short stream fit many files. But a copy or packing with its last file's time is its own. */
function isCertain(file: FileFacts, match: Match): boolean {
  return (
    !match.isTooShortToIdentify || match.isCopiedBack || (file.isPacked && isSameTime(file.mtime, match.lastMtime))
  );
}

function isCopy(file: FileFacts, { comparison, relation }: Original): boolean {
  // A log's next file may repeat the lines of the one before.
  if (comparison !== 'copied' || relation === 'successor') return false;
  if (relation === 'none' && file.repeats) return false;
  // A small file may be a log of its own that has only the same header so far.
  const mayBeOwnLog = file.isSmall && (relation === 'none' || (!file.isPacked && file.matchedAs !== undefined));
  return relation === 'packed' || !mayBeOwnLog;
}

function copiedStream(copied: Original[]): string | undefined {
  return copied.find(({ streamId, relation }) => streamId && (relation === 'rotated' || relation === 'packed'))
    ?.streamId;
}

/** A copy has a rotated name, was never the live file, and was made before the stream's last write. */
function mayBeShortCopy(file: FileFacts, match: Match, lagMs: number): boolean {
  const isNamedAsCopy = match.hasRotatedName && file.matchedAs !== match.streamName;
  // A later copy of a log that was being written again may end with new lines.
  return (
    match.likeness === 'shorter' && isNamedAsCopy && file.mtime <= match.lastMtime + (match.wasRewritten ? 0 : lagMs)
  );
}
