// What a remote file is. Remote files have no inodes and no reliable times, so they need fewer rules than local ones.
import type { Match } from '../../../shared/tail/identify/evidence.ts';
import { WRITTEN_AGAIN } from '../../../shared/tail/identify/rules.ts';
import { ARCHIVE, continues, newStream, type Rule } from '../../../shared/tail/identify/verdict.ts';

export interface RemoteEvidence {
  /** False if there will be no later look, or if the server shows a file only once it is whole. */
  mayWait: boolean;
  file: {
    matchedAs: string;
    /** Its name is only a guess at where a log is rotated to, and it is no newer than the first look at that log. */
    isOldRotation: boolean;
  };
  /** The stream that fits best, if any does. `isCopied`: the stream's own file has all that this file has. */
  matches: (Pick<Match, 'streamId' | 'likeness' | 'missingMs'> & { isCopied: boolean })[];
}

export const REMOTE_RULES: Rule<RemoteEvidence>[] = [
  {
    name: 'same content',
    situation: 'The file has what was read of a stream, under its old name or a new one.',
    verdict: ({ matches }) => continues(matches.find(({ likeness }) => likeness === 'same')),
  },
  {
    name: 'short copy',
    situation: 'The file is a copy of a log that has been read further since, so it has nothing new.',
    verdict: ({ matches }) => {
      const copied = matches.find(({ isCopied }) => isCopied);
      return copied && { is: 'ignore', copyOf: copied.streamId };
    },
  },
  WRITTEN_AGAIN,
  {
    name: 'before the first start',
    situation: 'The file was rotated before its log was first looked at.',
    verdict: ({ file }) => file.isOldRotation && ARCHIVE,
  },
  {
    name: 'new log',
    situation: 'The file is none of the above.',
    verdict: ({ file }) => newStream(file.matchedAs),
  },
];
