// The `sftp` kind: files on an SSH server.
import { posix } from 'node:path';
import picomatch from 'picomatch';
import type { FileEntryWithStats, Stats } from 'ssh2';
import { unmatchedOf } from '../../../shared/tail/unmatched-paths.ts';
import type { SftpConfig } from '../../config/sources.ts';
import type { FileFacts, Listing, Opened, Remote, RemoteFile, Span } from '../remote.ts';
import { checkCount, FileProblem, ROTATED_SUFFIXES } from '../remote.ts';
import type { HostKeys } from './host-keys.ts';
import { Session } from './ssh.ts';

/** Reads go out ahead of their answers, so that the distance to the server does not set the speed. */
const READS_AHEAD = 8;
const READ_BYTES = 128 * 1024;
/** Each read repeats the end of the one before, which shows a file that was truncated and written anew between them. */
const OVERLAP_BYTES = 256;

export class SftpRemote implements Remote {
  private session?: Session;

  constructor(
    private readonly config: SftpConfig,
    private readonly timeoutMs: number,
    private readonly hostKeys: HostKeys,
  ) {}

  async list(signal: AbortSignal): Promise<Listing> {
    const session = await this.connected(signal);
    const listing: Listing = { files: [], problems: [] };
    const paths = [this.config.path, this.config.pattern].filter((path) => path !== undefined);
    const unmatched: string[] = [];
    for (const path of paths) {
      const { base, glob, isGlob } = picomatch.scan(path, { unescape: true });
      const before = listing.files.length;
      if (isGlob) await search(session, base || '.', glob.split('/'), listing, true);
      else listing.files.push({ ...fileAt(path), rotated: ROTATED_SUFFIXES.map((suffix) => fileAt(path + suffix)) });
      if (listing.files.length === before) unmatched.push(path);
    }
    const byName = new Map<string, RemoteFile>();
    for (const file of listing.files) byName.set(file.name, { ...byName.get(file.name), ...file });
    return { ...listing, files: [...byName.values()], unmatched: unmatchedOf(unmatched, paths.length) };
  }

  async open(file: RemoteFile, { from, to, unless }: Span, signal: AbortSignal): Promise<Opened | undefined> {
    const session = await this.connected(signal);
    const handle = await session.call<Buffer>((sftp, done) => sftp.open(file.address, 'r', done));
    const close = (): void => void session.call((sftp, done) => sftp.close(handle, (e) => done(e, 0))).catch(() => {});
    try {
      const stats = await session.call<Stats>((sftp, done) => sftp.fstat(handle, done));
      if (stats.isDirectory()) throw new FileProblem('it is a folder: name a file in "path", or a glob in "pattern"');
      const facts = factsOf(stats);
      if (facts.version === unless) return void close();
      const bytes = read(session, handle, from, Math.min(to ?? stats.size, stats.size));
      return { ...facts, start: from, ranged: true, bytes, close };
    } catch (error) {
      close();
      throw error;
    }
  }

  close(): void {
    this.session?.close();
  }

  private async connected(signal: AbortSignal): Promise<Session> {
    if (this.session?.closed !== false) {
      this.session = await Session.open(this.config, this.hostKeys, this.timeoutMs, signal);
    }
    return this.session;
  }
}

function fileAt(path: string): RemoteFile {
  return { name: posix.normalize(path), address: path };
}

function factsOf({ size, mtime }: Stats): FileFacts {
  return { size, mtime: mtime * 1000, version: `${size} ${mtime}` };
}

/** Adds the files below `folder` that match the glob's parts. `**` follows no link, so it can't go in circles. */
async function search(session: Session, folder: string, parts: string[], into: Listing, top = false): Promise<void> {
  const noting = (error: unknown): [] => {
    if (!(error instanceof FileProblem)) throw error;
    if (top || error.message.startsWith('permission')) into.problems.push(`${folder}: ${error.message}`);
    return [];
  };
  const entries = await session.call<FileEntryWithStats[]>((sftp, done) => sftp.readdir(folder, done)).catch(noting);
  const deep = parts[0] === '**';
  const [part, ...rest] = deep ? parts.slice(1) : parts;
  const matches = picomatch(part || '*', { dot: part?.startsWith('.') });
  for (const { filename, attrs } of entries) {
    const path = posix.join(folder, filename);
    if (deep && attrs.isDirectory()) await search(session, path, parts, into);
    if (!matches(filename)) continue;
    const followed = attrs.isSymbolicLink() && session.call<Stats>((sftp, done) => sftp.stat(path, done));
    const [stats] = followed ? await followed.then((target) => [target], noting) : [attrs];
    if (stats?.isFile() && rest.length === 0) into.files.push({ ...fileAt(path), ...factsOf(stats) });
    if (stats?.isDirectory() && rest.length > 0) await search(session, path, rest, into);
    checkCount(into.files);
  }
}

async function* read(session: Session, handle: Buffer, from: number, to: number): AsyncGenerator<Buffer> {
  const ahead: { overlap: number; length: number; bytes: Promise<Buffer> }[] = [];
  let last: Buffer = Buffer.alloc(0);
  for (let asked = from, given = from; given < to; ) {
    while (asked < to && ahead.length < READS_AHEAD) {
      const overlap = Math.min(OVERLAP_BYTES, asked - from, ahead.at(-1)?.length ?? last.length);
      const buffer = Buffer.allocUnsafe(overlap + Math.min(READ_BYTES, to - asked));
      const position = asked - overlap;
      const bytes = session
        .call<number>((sftp, done) => sftp.read(handle, buffer, 0, buffer.length, position, done))
        .then((length) => buffer.subarray(0, length));
      // A read that is given up is never awaited.
      bytes.catch(() => {});
      ahead.push({ overlap, length: buffer.length, bytes });
      asked = position + buffer.length;
    }
    const { overlap, length, bytes: coming } = ahead.shift() as (typeof ahead)[number];
    const bytes = await coming;
    if (bytes.length <= overlap || !bytes.subarray(0, overlap).equals(last.subarray(last.length - overlap))) {
      throw new Error('it was truncated while it was read');
    }
    last = bytes;
    given += bytes.length - overlap;
    // A server may give less than it is asked for, and the reads that went ahead then leave a gap.
    if (bytes.length < length) [asked, ahead.length] = [given, 0];
    yield bytes.subarray(overlap);
  }
}
