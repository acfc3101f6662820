// Which entries of `paths` match no file, and have done so for longer than a rotation explains.
import type { Unmatched } from '../messages.ts';
import { MAX_UNMATCHED_LENGTH, MAX_UNMATCHED_PATHS } from '../protocol.ts';
import type { Finder } from './find/finder.ts';
import type { FoundFile } from './find/found-file.ts';
import type { Selection } from './find/selection.ts';

/** A rotation may leave a log's name without a file for this long, until the server has opened a new one. */
export const ROTATION_GAP_MS = 10_000;

interface Look {
  selection: Selection;
  listed: FoundFile[];
  /** Paths that are there and can't be followed. They have errors of their own. */
  unreadable: string[];
  at: number;
}

export function unmatchedOf(paths: string[], total: number): Unmatched {
  const named = paths.slice(0, MAX_UNMATCHED_PATHS).map((path) => path.slice(-MAX_UNMATCHED_LENGTH));
  return { paths: named, count: paths.length, total };
}

export class UnmatchedPaths {
  /** A glob is tried on every name, so the last look is worked out only when someone asks. */
  private look?: Look;
  private entries: string[] = [];
  /** For each entry that matches nothing, the time from which that is reported. */
  private dueAt = new Map<string, number>();

  /** Call it after each poll that may have found other names than the one before. */
  looked({ selection, problems, skipped }: Finder, listed: FoundFile[], at: number): void {
    this.look = { selection, listed, unreadable: [...problems.keys(), ...skipped.keys()], at };
  }

  /** Those that matched nothing at the last look, for however short a time. */
  all(): string[] {
    this.update();
    return [...this.dueAt.keys()];
  }

  /** Before the first look, there are none. */
  lasting(now: number): Unmatched {
    this.update();
    const paths = [...this.dueAt].flatMap(([path, dueAt]) => (now >= dueAt ? path : []));
    return unmatchedOf(paths, this.entries.length);
  }

  private update(): void {
    if (!this.look) return;
    const { selection, listed, unreadable, at } = this.look;
    this.look = undefined;
    const names = listed.flatMap(({ role, path }) => (role === 'matched' ? path : []));
    const unmatched = selection.unmatched([...names, ...unreadable]);
    const neverRotated = unmatched.length > 0 ? selection.unmatched(listed.map(({ liveName }) => liveName)) : [];
    const dueAtOf = (path: string): number => {
      const mayBeRotating = this.entries.includes(path) || !neverRotated.includes(path);
      return this.dueAt.get(path) ?? at + (mayBeRotating ? ROTATION_GAP_MS : 0);
    };
    this.dueAt = new Map(unmatched.map((path) => [path, dueAtOf(path)]));
    this.entries = [...new Set(selection.entries)];
  }
}
