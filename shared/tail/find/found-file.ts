// A file as the finder and the search give it to a poll.
import type { FileStats } from '../disk.ts';

/**
 * Why a file is listed.
 * - `matched`: `paths` match its name.
 * - `rotated`: its name and its folder say that it is a rotation of a matched name.
 * - `other`: its name says nothing, but a stream that lost its file may be in it.
 */
export type Role = 'matched' | 'rotated' | 'other';

export interface Named {
  path: string;
  role: Role;
  /** The name that the server writes to: `access.log` for `access.log` and for `access.log.2.gz`. */
  liveName: string;
}

export interface FoundFile extends Named {
  stats: FileStats;
  /** Where a symbolic link leads. */
  target?: string;
}
