// What a tailer tells of its files: the status, the summary of a drain, and each problem once in the log.
import type { FileReport, Unmatched } from '../messages.ts';
import { type Batch, MAX_ERROR_LENGTH, MAX_FILE_NAME_LENGTH, MAX_REPORTED_FILES, type Receipt } from '../protocol.ts';
import { HUNG } from './disk.ts';
import { MisdatedTotals } from './misdated.ts';
import type { Unreadable } from './problems.ts';
import { isMissingTool } from './read/tool-unpacker.ts';
import type { PollContext } from './state/poll-context.ts';
import type { TrackedFile } from './state/tracked-file.ts';
import { UnmatchedPaths } from './unmatched-paths.ts';

/** Of the problems that appear in one poll, this many are logged. The status has the rest. */
const MAX_LOGGED = 20;
const REJECT_WARNING_MS = 60_000;
/** A wrong clock lasts, and an import of old logs has thousands of batches. */
const MISDATED_WARNING_MS = 600_000;
/** A deleted file is sent within this time, unless the collector is out of reach or there is a backlog. */
const HELD_WARNING_MS = 5000;

/** Counts since the tailer was made. */
export interface Totals {
  batches: number;
  sentBytes: number;
  stored: number;
  rejected: number;
  filtered: number;
  lostBytes: number;
}

export interface TailerStatus extends Totals {
  fileCount: number;
  /** The size of everything that is followed. Of that, `unreadBytes` have no receipt yet. */
  totalBytes: number;
  unreadBytes: number;
  /** The unread bytes of deleted files. */
  heldBytes: number;
  /** The most troubled first, at most `MAX_REPORTED_FILES`. */
  files: FileReport[];
  unmatched: Unmatched;
}

/** How a `drain` went. */
export interface Summary extends Totals {
  fileCount: number;
  /** Last lines with no newline yet, which are left for the next run. */
  partialLines: { file: string; bytes: number }[];
  unreadable: Unreadable[];
  /** The entries of `paths` that match no file. */
  unmatched: string[];
  /** Warnings about records that the collector will not keep for their dates. */
  misdated: string[];
}

export class Report {
  readonly unmatched = new UnmatchedPaths();
  private readonly totals: Totals = { batches: 0, sentBytes: 0, stored: 0, rejected: 0, filtered: 0, lostBytes: 0 };
  private readonly lostByName = new Map<string, number>();
  private loggedProblems = new Set<string>();
  private loggedHang?: string;
  private rejectsLoggedAt = Number.NEGATIVE_INFINITY;
  private readonly misdated = new MisdatedTotals();
  private readonly misdatedLoggedAt = { tooOld: Number.NEGATIVE_INFINITY, future: Number.NEGATIVE_INFINITY };

  constructor(private readonly route: Pick<PollContext, 'options' | 'disk' | 'finder' | 'files' | 'checkpoint'>) {}

  addReceipt({ body, file }: Batch, receipt: Receipt, now: number): void {
    const { stored, rejected, filtered, reason } = receipt;
    const { totals } = this;
    totals.batches++;
    totals.sentBytes += body.length;
    totals.stored += stored;
    totals.rejected += rejected;
    totals.filtered += filtered;
    this.misdated.add(receipt);
    for (const kind of ['tooOld', 'future'] as const) {
      const notice = receipt[`${kind}Notice`];
      if (!notice || now - this.misdatedLoggedAt[kind] < MISDATED_WARNING_MS) continue;
      this.misdatedLoggedAt[kind] = now;
      this.route.options.log.warn({ file }, `records of ${file} are ${notice}`);
    }
    if (rejected === 0 || now - this.rejectsLoggedAt < REJECT_WARNING_MS) return;
    this.rejectsLoggedAt = now;
    this.route.options.log.warn({ file, rejected }, `lines of ${file} were rejected: ${reason}`);
  }

  addLoss(name: string, bytes: number): void {
    const { lostByName } = this;
    if (bytes === 0) return;
    this.totals.lostBytes += bytes;
    lostByName.set(name, (lostByName.get(name) ?? 0) + bytes);
    if (lostByName.size > MAX_REPORTED_FILES) lostByName.delete(lostByName.keys().next().value as string);
  }

  logProblems(now: number): void {
    const { options, finder, files } = this.route;
    const messages = new Map<string, string>();
    // A missing tool is one problem, however many files need it.
    for (const { file, error } of this.unreadable())
      messages.set(isMissingTool(error) ? error : file + error, `cannot read ${file}: ${error}`);
    for (const [file, why] of finder.skipped) messages.set(file + why, `${file} is left out: ${why}`);
    for (const file of files.all) {
      if (!file.isDeleted || now - file.changedAt < HELD_WARNING_MS) continue;
      const unsent = this.unreadBytesOf(file);
      const consequence = `its ${file.size} bytes stay on the disk until the collector has taken the last ${unsent}`;
      if (unsent > 0)
        messages.set(file.key, `${file.path} was deleted and is held open: ${consequence}; a stop would lose those`);
    }
    const fresh = [...messages].filter(([problem]) => !this.loggedProblems.has(problem));
    for (const [, message] of fresh.slice(0, MAX_LOGGED)) options.log.warn(message);
    // A file that needs the tool may be out of sight for a moment, while it is renamed.
    this.loggedProblems = new Set([...messages.keys(), ...[...this.loggedProblems].filter(isMissingTool)]);
  }

  /** Logs when a hang has begun or ended. */
  logHang(): void {
    const { disk, options } = this.route;
    const path = disk.hungPath();
    if (path === this.loggedHang) return;
    if (path) options.log.error({ file: path }, `cannot read ${path}: ${HUNG}`);
    else options.log.info(`${this.loggedHang} answers again`);
    this.loggedHang = path;
  }

  status(now: number): TailerStatus {
    const byName = new Map<string, FileReport>();
    const reportOf = (name: string): FileReport => {
      const file = name.slice(-MAX_FILE_NAME_LENGTH);
      const report = byName.get(name) ?? { file, unreadBytes: 0, heldBytes: 0, lostBytes: 0 };
      byName.set(name, report);
      return report;
    };
    const sums = { fileCount: 0, totalBytes: 0, unreadBytes: 0, heldBytes: 0 };
    for (const file of this.route.files.all) {
      const unread = this.unreadBytesOf(file);
      if (file.isFollowed || file.isLive) sums.totalBytes += file.size;
      if (file.role !== 'matched' && unread === 0) continue;
      sums.fileCount += Number(file.isListed || unread > 0);
      // Of the files that have nothing to tell, only the first ones can be in the report.
      if (unread === 0 && byName.size >= MAX_REPORTED_FILES) continue;
      for (const counts of [sums, reportOf(this.route.checkpoint.streamOf(file)?.name ?? file.path)]) {
        counts.unreadBytes += unread;
        if (file.isDeleted) counts.heldBytes += unread;
      }
    }
    for (const [name, bytes] of this.lostByName) reportOf(name).lostBytes = bytes;
    for (const { file, error } of this.unreadable()) reportOf(file).error = error.slice(0, MAX_ERROR_LENGTH);
    const files = [...byName.values()].sort(
      (a, b) =>
        Number(!a.error) - Number(!b.error) ||
        b.lostBytes - a.lostBytes ||
        b.heldBytes - a.heldBytes ||
        b.unreadBytes - a.unreadBytes,
    );
    return {
      ...this.totals,
      ...sums,
      files: files.slice(0, MAX_REPORTED_FILES),
      unmatched: this.unmatched.lasting(now),
    };
  }

  summary(): Summary {
    const partialLines: Summary['partialLines'] = [];
    let fileCount = 0;
    for (const file of this.route.files.all) {
      const stream = this.route.checkpoint.streamOf(file);
      const bytes = stream?.isReadToEnd && !stream.error ? stream.endOfFile?.partialBytes : 0;
      if (bytes) partialLines.push({ file: file.path, bytes });
      if (file.role === 'matched' || stream?.lastBatchEndedAt !== undefined) fileCount++;
    }
    const problems = {
      unreadable: this.unreadable(),
      unmatched: this.unmatched.all(),
      misdated: this.misdated.warnings(),
    };
    return { ...this.totals, fileCount, partialLines, ...problems };
  }

  private unreadBytesOf(file: TrackedFile): number {
    const stream = this.route.checkpoint.streamOf(file);
    if (stream) return stream.unreadBytes + (stream.earlier?.unreadBytes ?? 0);
    return file.isPending && (file.isLive || file.isDeleted) ? file.size : 0;
  }

  private unreadable(): Unreadable[] {
    const { disk, finder, files, checkpoint } = this.route;
    const problems = [...finder.problems].map(([file, error]) => ({ file, error }));
    const hung = disk.hungPath();
    if (hung) problems.push({ file: hung, error: HUNG });
    for (const file of files.all) {
      const stream = checkpoint.streamOf(file);
      const error = file.error ?? stream?.error ?? stream?.earlier?.error;
      // An old archive that can't be read is no loss.
      const mayHaveLines =
        stream ||
        file.matchedAs ||
        file.mayHoldStream ||
        (file.role === 'rotated' && file.mtime >= checkpoint.firstStartAt);
      if (error && mayHaveLines) problems.push({ file: file.path, error });
    }
    return problems;
  }
}
