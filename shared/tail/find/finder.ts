// Lists the files that `paths` match, and the rotated files beside them. It opens none of them.
import { dirname, join } from 'node:path';
import type { Disk } from '../disk.ts';
import type { FoundFile, Named } from './found-file.ts';
import { ListedFile, PIPE } from './listed-file.ts';
import { ListedFolder } from './listed-folder.ts';
import { FEW } from './look-times.ts';
import { isOtherArchiveName, liveNamesOf } from './names.ts';
import { type Subfolders, subfoldersIn } from './pattern.ts';
import type { Selection } from './selection.ts';
import type { Watcher } from './watcher.ts';

/** Each file costs a few kilobytes of memory. */
const MAX_FILES = 50_000;
const NEVER = Number.POSITIVE_INFINITY;

export class Finder {
  /** The paths that the last `find` could not read, each with the reason. */
  problems = new Map<string, string>();
  /** Pipes and devices that a glob matches. They are problems only where no file is matched. */
  skipped = new Map<string, string>();
  /** With a watcher, quiet files may be given as an earlier `find` saw them. */
  watcher?: Watcher;
  private folders = new Map<string, ListedFolder>();
  private excludedFolders = new Map<string, string>();
  /** The live name of each file that a matched link leads to. Such a file is rotated in its own folder. */
  private linkTargets = new Map<string, string>();
  private elsewhere = new Map<string, ListedFile>();
  private listedFor?: Selection;
  private fileCount = 0;

  constructor(
    /** The next `find` goes by a new one. */
    public selection: Selection,
    private readonly disk: Disk,
  ) {}

  async find(): Promise<FoundFile[]> {
    let isChanged = this.listedFor !== this.selection;
    if (isChanged) this.keepFolders(new Map());
    this.listedFor = this.selection;
    const now = Date.now();
    const looksAtAll = this.folders.size <= FEW || !this.watcher;
    for (const folder of this.folders.values()) {
      folder.watchedSince = this.watcher?.watchedSince(folder.path) ?? NEVER;
      const isDue = looksAtAll || folder.isDue(now, folder.watchedSince);
      if (isDue && (await folder.look(this.disk, this.watcher))) isChanged = true;
    }
    if (isChanged) await this.listFolders();
    const found = await this.lookAtFiles();
    if (!this.updateLinkTargets(found)) return found;
    await this.listFolders();
    return this.lookAtFiles();
  }

  /** Looks at files that `find` does not list. By default, at the same ones as last time. */
  async findElsewhere(wanted: Named[] = [...this.elsewhere.values()].map(({ named }) => named)): Promise<FoundFile[]> {
    const [before, now] = [this.elsewhere, Date.now()];
    this.elsewhere = new Map();
    for (const named of wanted) {
      const known = before.get(named.path);
      const file = known?.named.liveName === named.liveName ? known : new ListedFile(named);
      this.elsewhere.set(named.path, file);
      if (wanted.length <= FEW || !this.watcher || file.isDue(now, NEVER)) await file.look(this.disk);
    }
    return [...this.elsewhere.values()].flatMap(({ found }) => found ?? []);
  }

  /** The files and folders that `paths` reach and that are not followed, each with the reason. */
  leftOut(): Map<string, string> {
    const reasons = new Map([...this.excludedFolders, ...this.skipped]);
    for (const { path, names } of this.folders.values()) {
      for (const [name, kind] of names) {
        const reason = kind !== 'folder' && this.selection.whyLeftOut(join(path, name));
        if (reason) reasons.set(join(path, name), reason);
      }
    }
    return reasons;
  }

  /** Works out which folders to list: those that the globs go through, and those that links lead to. */
  private async listFolders(): Promise<void> {
    const { selection } = this;
    const wanted = new Map<string, ListedFolder>();
    const want = async (path: string): Promise<ListedFolder> => {
      let folder = wanted.get(path) ?? this.folders.get(path);
      if (!folder) {
        folder = new ListedFolder(path, this.choose, selection.plainNames.get(path));
        await folder.look(this.disk, this.watcher);
      }
      wanted.set(path, folder);
      return folder;
    };
    const subfolders: Subfolders = async (path, links) => subfoldersIn((await want(path)).names, links);

    this.excludedFolders = new Map();
    for (const path of await selection.folders(subfolders, (folder, reason) =>
      this.excludedFolders.set(folder, reason),
    ))
      await want(path);
    for (const target of this.linkTargets.keys()) (await want(dirname(target))).hasLinkTargets = true;
    this.keepFolders(wanted);
  }

  private keepFolders(wanted: Map<string, ListedFolder>): void {
    for (const path of this.folders.keys()) if (!wanted.has(path)) this.watcher?.unwatch(path);
    this.folders = wanted;
  }

  private readonly choose = (path: string, isLink: boolean): ListedFile | undefined => {
    const { selection, linkTargets } = this;
    if (isOtherArchiveName(path)) return undefined;
    let liveName = selection.liveNameOf(path);
    if (selection.takes(path))
      return new ListedFile({ path, liveName, role: 'matched' }, isLink, selection.plainPaths.has(path));
    if (liveName === path) liveName = liveNamesOf(path).flatMap((name) => linkTargets.get(name) ?? [])[0] ?? path;
    return liveName === path ? undefined : new ListedFile({ path, liveName, role: 'rotated' });
  };

  private async lookAtFiles(): Promise<FoundFile[]> {
    const [problems, skipped] = [new Map<string, string>(), new Map<string, string>()];
    const found: FoundFile[] = [];
    const now = Date.now();
    for (const folder of this.folders.values()) {
      if (folder.problem) problems.set(folder.path, folder.problem);
      for (const file of folder.files.values()) {
        if (found.length === MAX_FILES) {
          problems.set(folder.path, `only ${MAX_FILES} files are followed; narrow the glob, or remove old files`);
          break;
        }
        if (this.isDue(file, now, folder.watchedSince)) await file.look(this.disk, folder.isLinkToPeriod);
        if (file.found) found.push(file.found);
        else if (file.problem)
          (file.problem === PIPE && !file.isNamed ? skipped : problems).set(file.named.path, file.problem);
      }
    }
    const hasFiles = found.length > 0;
    this.problems = hasFiles ? problems : new Map([...problems, ...skipped]);
    this.skipped = hasFiles ? skipped : new Map();
    this.fileCount = found.length;
    return found;
  }

  /** An old packed file seldom changes, so it may be passed over among few files too. */
  private isDue(file: ListedFile, now: number, watchedSince: number): boolean {
    if (!this.watcher || (this.fileCount <= FEW && !file.isPacked)) return true;
    if (!file.isLink) return file.isDue(now, watchedSince);
    // A write through a link is heard in the folder that the link leads to.
    const home = file.found?.target === undefined ? undefined : this.folders.get(dirname(file.found.target));
    if (!home) return file.isDue(now, NEVER);
    return home.heardAt >= file.lookedAt || file.isDue(now, Math.max(watchedSince, home.watchedSince));
  }

  /** Gives whether the links lead elsewhere than before. */
  private updateLinkTargets(found: FoundFile[]): boolean {
    const [before, targets] = [this.linkTargets, new Map<string, string>()];
    for (const { target, liveName } of found) if (target) targets.set(target, liveName);
    const moved = [...targets.keys()].filter((target) => before.get(target) !== targets.get(target));
    for (const target of before.keys()) if (!targets.has(target)) moved.push(target);
    this.linkTargets = targets;
    for (const folder of new Set(moved.map(dirname))) this.folders.get(folder)?.chooseAgain();
    return moved.length > 0;
  }
}
