// All that a kind of source supplies: a listing, and ranged reading.
import type { Unmatched } from '../../shared/messages.ts';
import { aboutUnmatched } from './unmatched.ts';

/** A listing is held in memory, at a few hundred bytes for each file. */
export const MAX_LISTED_FILES = 200_000;

/** What logrotate adds to a name, in the first two rotations. */
export const ROTATED_SUFFIXES = ['.1', '.1.gz', '.2', '.2.gz'];

export const SILENCE_REMEDY = 'check the server, or raise system.httpSourceTimeout';

export interface FileFacts {
  size?: number;
  /** Milliseconds since 1970, on the server's clock. */
  mtime?: number;
  /** Differs whenever the content does. */
  version?: string;
}

export interface RemoteFile extends FileFacts {
  /** For records and messages. Unique in its listing, and free of secrets. */
  name: string;
  /** For the remote's own use. */
  address: string;
  /** The listing says that it is gzip. */
  gzip?: boolean;
  /** It appeared in one piece, so its last line is whole even with no newline. */
  whole?: boolean;
  /** What the listing says of a storage class from which it must be restored before it can be read. */
  archive?: 'archived' | 'perhaps archived' | 'restored';
  /** Where a rotation may put it. */
  rotated?: RemoteFile[];
}

export interface Listing {
  files: RemoteFile[];
  /** Why the listing may lack files. */
  problems: string[];
  /** Which of the source's names and globs have no file in the listing. An index has neither. */
  unmatched?: Unmatched;
  /** Something that the operator should know, and that is no error. */
  notice?: string;
}

export interface Span {
  from: number;
  /** A hint: more may come. */
  to?: number;
  /** A version that need not be sent. */
  unless?: string;
  /** No range is to be asked for, so the answer starts at 0. */
  unranged?: boolean;
}

export interface Opened extends FileFacts {
  /** The offset of the first byte: the span's, or 0 from a server that sends only whole files. */
  start: number;
  ranged: boolean;
  /** A compression of the transport was undone, and may have been the file's own. It counts as `bytes` are read. */
  decoded?: { encodedBytes: number };
  bytes: AsyncIterable<Buffer> | Iterable<Buffer>;
  close(): void;
}

export interface Remote {
  list(signal: AbortSignal): Promise<Listing>;
  /** Undefined if the file's version is the span's `unless`. */
  open(file: RemoteFile, span: Span, signal: AbortSignal): Promise<Opened | undefined>;
  close(): void;
}

/** The server answered, and the trouble is with this file. Asking again at once would not help. */
export class FileProblem extends Error {}

/** The server has no file of that name, as in the middle of a rotation. */
export class Missing extends FileProblem {}

/** The server will not give the file until someone restores it. That is no error of the source. */
export class Archived extends FileProblem {}

export function archivedNotice([first, ...others]: RemoteFile[]): string {
  const names = others.length > 0 ? `${first?.name} and ${others.length} more` : first?.name;
  return `objects in an archive storage class are skipped until they are restored: ${names}`;
}

export function checkCount(files: unknown[]): void {
  if (files.length > MAX_LISTED_FILES) {
    throw new Error(`there are more than ${MAX_LISTED_FILES} files: narrow the source down, or split it in several`);
  }
}

/** Only time spent waiting counts, so that a download of any length can take its time, or be paused. */
export function patiently<T>(answer: Promise<T>, timeoutMs: number, giveUp: () => void): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      reject(new Error(`no answer for ${timeoutMs / 1000} s: ${SILENCE_REMEDY}`));
      giveUp();
    }, timeoutMs);
    answer.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** A file with no time is one that the config names, which is the live log. */
export function newestFirst(a: RemoteFile, b: RemoteFile): number {
  return (b.mtime ?? Number.MAX_VALUE) - (a.mtime ?? Number.MAX_VALUE) || (a.name < b.name ? 1 : -1);
}

export function problemsOfListing({ files, problems, unmatched }: Listing): string[] {
  if (files.length > 0 || problems.length > 0) return [...problems];
  const named = unmatched && aboutUnmatched(unmatched).error;
  return [named ?? 'the index lists no file: check "index", unless none has been written yet'];
}
