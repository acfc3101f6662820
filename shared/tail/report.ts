// What a tailer tells of its files: the status, the summary of a drain, and each problem once in the log.
import type { Logger } from 'pino';
import { type FileReport, MAX_FILE_NAME_LENGTH, MAX_REPORTED_FILES } from '../protocol.ts';
import type { Tracker } from './identify/search.ts';
import type { Summary, TailerStatus, Totals, Unreadable } from './options.ts';

/** Of problems that appear in one poll, so many are logged. The status has the rest. */
const MAX_LOGGED = 20;

export class Report {
  private readonly lost = new Map<string, number>();
  private logged = new Set<string>();

  constructor(
    private readonly tracker: Tracker,
    private readonly totals: Totals,
  ) {}

  addLoss(name: string, bytes: number): void {
    this.totals.lostBytes += bytes;
    this.lost.set(name, (this.lost.get(name) ?? 0) + bytes);
    if (this.lost.size > MAX_REPORTED_FILES) this.lost.delete(this.lost.keys().next().value as string);
  }

  logProblems(log: Logger): void {
    const messages = this.unreadable().map(({ file, error }) => `cannot read ${file}: ${error}`);
    for (const message of messages.filter((text) => !this.logged.has(text)).slice(0, MAX_LOGGED)) log.warn(message);
    this.logged = new Set(messages);
  }

  status(): TailerStatus {
    const byName = new Map<string, FileReport>();
    const reportOf = (name: string): FileReport => {
      const report = byName.get(name) ?? {
        file: name.slice(-MAX_FILE_NAME_LENGTH),
        unreadBytes: 0,
        heldBytes: 0,
        lostBytes: 0,
      };
      byName.set(name, report);
      return report;
    };
    const sums = { fileCount: 0, totalBytes: 0, unreadBytes: 0, heldBytes: 0 };
    for (const file of this.tracker.files.all) {
      const { stream } = file;
      const unread = stream
        ? stream.unreadBytes + (stream.earlier?.unreadBytes ?? 0)
        : file.isPending && file.isLive
          ? file.size
          : 0;
      if (stream || file.isLive) sums.totalBytes += file.size;
      if (file.role !== 'matched' && unread === 0) continue;
      const report = reportOf(stream?.name ?? file.path);
      const held = file.deleted ? unread : 0;
      sums.fileCount += Number(file.listed || unread > 0);
      sums.unreadBytes += unread;
      sums.heldBytes += held;
      report.unreadBytes += unread;
      report.heldBytes += held;
    }
    for (const [name, bytes] of this.lost) reportOf(name).lostBytes = bytes;
    for (const { file, error } of this.unreadable()) reportOf(file).error = error.slice(0, 512);
    const files = [...byName.values()].sort(
      (a, b) =>
        Number(!a.error) - Number(!b.error) ||
        b.lostBytes - a.lostBytes ||
        b.heldBytes - a.heldBytes ||
        b.unreadBytes - a.unreadBytes,
    );
    return { ...this.totals, ...sums, files: files.slice(0, MAX_REPORTED_FILES) };
  }

  summary(): Summary {
    const files = [...this.tracker.files.all];
    const partialLines = files.flatMap(({ stream, path }) =>
      stream?.rest?.partial && stream.isAtRest && !stream.error ? { file: path, bytes: stream.rest.partial } : [],
    );
    const followed = files.filter(({ role, stream }) => role === 'matched' || stream?.landedAt);
    return {
      ...this.totals,
      fileCount: followed.length,
      partialLines,
      unreadable: this.unreadable(),
      unmatched: this.unmatched(),
    };
  }

  unmatched(): string[] {
    const { files, finder } = this.tracker;
    const found = [...files.all].flatMap(({ role, path }) => (role === 'matched' ? path : []));
    return finder.unmatched([...found, ...finder.problems.keys()]);
  }

  private unreadable(): Unreadable[] {
    const problems = [...this.tracker.finder.problems].map(([file, error]) => ({ file, error }));
    for (const { path, stream, owedAs, error: own, role, mtime } of this.tracker.files.all) {
      const error = own ?? stream?.error ?? stream?.earlier?.error;
      // An archive that may not be read is no loss.
      if (error && (stream || owedAs || (role === 'rotated' && mtime >= this.tracker.since)))
        problems.push({ file: path, error });
    }
    return problems;
  }
}
