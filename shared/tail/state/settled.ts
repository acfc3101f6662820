// Most polls find nothing new, or only that live files have grown. Such a poll leaves all other files alone, so its
// cost does not grow with their number.
import type { FoundFile } from '../find/found-file.ts';
import type { PollContext } from './poll-context.ts';
import type { Stream } from './stream.ts';
import type { TrackedFile } from './tracked-file.ts';

/** A full poll comes this often anyway, for the files that are let go after a time. */
const FULL_POLL_MS = 30_000;

/** A route in which every file has its verdict, and every stream is in a listed file or gone. */
export class Settled {
  private constructor(
    private found: FoundFile[],
    /** The streams that have something left to do. */
    private active: Stream[],
    private readonly problems: number,
    private readonly since: number,
  ) {}

  /** Call it at the end of a full poll, with what that poll had listed. */
  static after(found: FoundFile[], { finder, files, checkpoint, now }: PollContext): Settled | undefined {
    const isListed = files.among(found);
    const hasVerdict = (file: TrackedFile): boolean => file.identity.is !== 'unknown' || file.size === 0;
    for (const file of files.all) if (!isListed(file) || !hasVerdict(file) || file.error) return undefined;
    const active: Stream[] = [];
    for (const stream of checkpoint.streams.values()) {
      if (stream.location.is === 'gone') continue;
      if (!stream.file) return undefined;
      if (isActive(stream)) active.push(stream);
    }
    return new Settled(found, active, problemCount(finder), now);
  }

  /** Takes a new listing, and gives the streams to look after. Undefined if more has happened than that files grew. */
  update(found: FoundFile[], { finder, files, checkpoint, now }: PollContext): Stream[] | undefined {
    const isDue = Math.abs(now - this.since) >= FULL_POLL_MS;
    if (isDue || found.length !== this.found.length || problemCount(finder) !== this.problems) return undefined;
    const active = new Set(this.active);
    for (let index = 0; index < found.length; index++) {
      const [entry, before] = [found[index] as FoundFile, this.found[index] as FoundFile];
      if (entry === before) continue;
      const { stats } = entry;
      const isSameName = entry.path === before.path && entry.role === before.role && entry.target === before.target;
      if (!isSameName || stats.key !== before.stats.key || stats.birth !== before.stats.birth) return undefined;
      if (stats.size === before.stats.size && stats.mtime === before.stats.mtime) continue;
      const file = files.get(stats.key);
      const stream = file && checkpoint.streamOf(file);
      // A very short stream's file may have been rotated and have grown again, which only a search can show.
      if (!file?.isLive || !stream || stream.isTooShortToIdentify || stats.size <= file.size) return undefined;
      file.update(stats, now);
      active.add(stream);
    }
    this.found = found;
    this.active = [...active];
    return this.active;
  }

  /** Call it once the streams have been checked. Gives whether the route is still settled. */
  holds(): boolean {
    if (this.active.some(({ file, error, earlier }) => !file || file.error || error || earlier?.error)) return false;
    this.active = this.active.filter(isActive);
    return true;
  }
}

function problemCount({ problems, skipped }: PollContext['finder']): number {
  return problems.size + skipped.size;
}

function isActive(stream: Stream): boolean {
  return !stream.isDone || stream.error !== undefined || stream.checkedVersion !== stream.file?.version;
}
