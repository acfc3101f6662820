// The order in which a remote source's files are read: new lines of the newest first, then some of the
// archived files, then the early parts.
import { FileProblem, newestFirst } from '../remote.ts';
import type { Inventory } from './inventory.ts';
import type { Reader, Watched } from './reader.ts';

export interface Job {
  key: string;
  watched: Watched;
  steps: AsyncGenerator<number>;
}

/** A paused job keeps its connection and a batch in memory, since gzip can't be taken up in the middle. */
const MAX_PAUSED = 3;
/** Each archived file is asked for once in this time. A restored copy is kept for a day at least. */
const ARCHIVE_ROUND_MS = 6 * 3_600_000;

export class Agenda {
  private readonly paused = new Map<string, Job>();

  constructor(
    private readonly inventory: Inventory,
    private readonly reader: Reader,
    /** Infinity if there will be no later poll. */
    private readonly pollIntervalMs: number,
  ) {}

  /** Each job is chosen when the one before it is done, since that one may have found a rotation or an early part. */
  async *jobs(): AsyncGenerator<Job> {
    const { inventory, reader } = this;
    // A file on which the connection keeps failing must not stand before the others.
    const failing = ({ problem }: Watched): number => Number(Boolean(problem) && !(problem instanceof FileProblem));
    const inOrder = (a: Watched, b: Watched): number => failing(a) - failing(b) || newestFirst(a.file, b.file);
    const newLines = (watched: Watched): Job => this.job(`new ${watched.file.name}`, watched, reader.newLines(watched));

    const listed = [...inventory.files.values()].filter(
      (one) => one.rotationOf === undefined && one.archivedAt === undefined,
    );
    for (const watched of listed.filter((one) => one.file.rotated || inventory.hasChanged(one)).sort(inOrder)) {
      if (inventory.hasChanged(watched)) yield newLines(watched);
      for (const { name } of watched.file.rotated ?? []) {
        const copy = inventory.files.get(name);
        const isDue = watched.problem || copy?.unread || Date.now() < (watched.rotatingUntil ?? 0);
        if (copy?.rotationOf && isDue && inventory.memos.entries.has(watched.file.name)) yield newLines(copy);
      }
    }
    const archived = inventory.archived().filter(({ file }) => file.archive !== 'archived');
    archived.sort((a, b) => Number(a.archivedAt) - Number(b.archivedAt) || inOrder(a, b));
    // Only asking shows whether these are restored. Refusals alone are limited, so readable ones are all read now.
    let refusals = Math.ceil((archived.length * this.pollIntervalMs) / ARCHIVE_ROUND_MS);
    for (const watched of archived) {
      yield newLines(watched);
      if (watched.archivedAt !== undefined && --refusals <= 0) break;
    }
    for (const { watched } of inventory.withEarlyParts().sort((a, b) => inOrder(a.watched, b.watched))) {
      if (watched.archivedAt !== undefined) continue;
      yield this.job(`early ${watched.file.name}`, watched, reader.earlyPart(watched));
    }
    await this.close();
  }

  /** The job goes on where it was when its turn comes again. */
  async pause(job: Job): Promise<void> {
    this.paused.set(job.key, job);
    const [longest] = this.paused.values();
    if (!longest || this.paused.size <= MAX_PAUSED) return;
    this.paused.delete(longest.key);
    await longest.steps.return(undefined);
  }

  async close(): Promise<void> {
    for (const { steps } of this.paused.values()) await steps.return(undefined);
    this.paused.clear();
  }

  private job(key: string, watched: Watched, steps: Job['steps']): Job {
    const job = this.paused.get(key) ?? { key, watched, steps };
    this.paused.delete(key);
    return job;
  }
}
