// All that the rules know of a file with no stream. It is plain data, so a test can write it down.
// `matches` come from detached-streams.ts, and `originals` and `siblings` from followed-files.ts.
import type { Phase } from '../state/poll-context.ts';
import type { Location } from '../state/stream.ts';
import type { TrackedFile } from '../state/tracked-file.ts';

/**
 * How a file compares with a stream's mark.
 * - `same`: both digests fit, so the file holds the stream.
 * - `shorter`: it begins as the stream does, and ends before the stream's offset.
 * - `unfinished`: it is shorter, but a packed file that is still being written.
 */
export type Likeness = 'same' | 'shorter' | 'unfinished' | 'different';

export interface FileFacts
  extends Pick<
    TrackedFile,
    'role' | 'liveName' | 'matchedAs' | 'isLive' | 'isPacked' | 'mtime' | 'size' | 'copiedBytes'
  > {
  /** It has fewer bytes than a digest takes, so many logs may begin with all of it. */
  isSmall: boolean;
  /** It changed within the last seconds, so it may be a copy that is still being made. */
  isFresh: boolean;
  quietMs: number;
  /** `ignoreOlder` passes over what it has. */
  isTooOld: boolean;
  hasWholeLine: boolean;
  /** Its first lines are all equal, as a heartbeat's are. */
  repeats: boolean;
}

/** A stream that has lost its file, and that had this file's inode or begins as this file does. */
export interface Match {
  streamId: string;
  streamName: string;
  likeness: Likeness;
  location: Location['is'];
  /** The time since it lost its file, or since a start first missed it. Otherwise, and once it is gone, Infinity. */
  missingMs: number;
  foundAt: number;
  /** The time of its file when that was last checked or read further. */
  lastMtime: number;
  isTooShortToIdentify: boolean;
  /** Lines of it have been read and have no receipt yet. */
  awaitsReceipt: boolean;
  /** This file has the inode and the birth time of the stream's last file. */
  isSameFile: boolean;
  /** This file has the path, the size and the time of the stream's last file, as after `rsync -a` or a restore. */
  isCopiedBack: boolean;
  /** The stream is too short to identify, and once had more bytes than this file has. */
  isTruncated: boolean;
  /** This file's name is one that a rotation could have given to the stream. */
  hasRotatedName: boolean;
  /** How much of the mark's head this file is long enough to have: `several lines` is the best evidence. */
  sharedHead: 'part' | 'one line' | 'several lines';
  /** This file is shorter, and each of its lines that can be compared with the stream's samples is the stream's. */
  agreesSoFar: boolean;
  /** Since it lost its file, that file has been written again with a part of its lines. */
  wasRewritten: boolean;
  /** False once a checkpoint was lost, since the collector's cursors have none. */
  hasSamples: boolean;
  /** An earlier poll compared this file, as it is now, with the stream's own file, and found it to be a copy. */
  wasSeenAsCopy: boolean;
}

/**
 * What the names and times say of a file and another.
 * - `packed`: the other file was made by packing this one.
 * - `rotated`: this file is named as a rotation of the other.
 * - `successor`: this file has the name that the other had while it was live.
 */
export type Relation = 'packed' | 'rotated' | 'successor' | 'none';

/** A followed or live file of which this file may be a copy. */
export interface Original {
  /** Absent while it has no verdict itself. */
  streamId?: string;
  isPacked: boolean;
  relation: Relation;
  /** `copied`: the original begins with all of this file. `truncated`: the original no longer holds its stream. */
  comparison: 'copied' | 'truncated' | 'different';
  /** Where the lines end that both files begin with, if those are more than two logs can share by chance. */
  sharedBytes?: number;
}

/** What is known of the other files of the same log. */
export interface Siblings {
  /** Whether the log has a live or followed file, or a stream of the same series is known. */
  isKnownLog: boolean;
  /** Whether an older rotated file of the log is followed. */
  hasOlderFollowed: boolean;
  /** Whether the live file has surely held its present stream since before this file appeared. */
  isLiveFileUnrotated: boolean;
  /** The name of a followed stream that was rotated to an older name of this file's series. */
  seriesStreamName?: string;
}

export interface Evidence {
  phase: Phase;
  mayWait: boolean;
  partialLineTimeoutMs: number;
  firstStartAt: number;
  file: FileFacts;
  /** The best match first. */
  matches: Match[];
  /** From pass 3 on: its content was judged to be an archive before, and it was never seen under the live name. */
  isKnownArchive?: boolean;
  /** From pass 3 on. */
  originals?: Original[];
  /** In pass 4. */
  siblings?: Siblings;
}
