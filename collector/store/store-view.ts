// The store as another process sees it: the journal, compared with the files. It takes no lock and changes nothing.
import { existsSync, statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { hasPlan } from './backup/incoming.ts';
import { checkFinished } from './backup/marker.ts';
import type { Catalog } from './catalog.ts';
import { examine } from './damage/examine.ts';
import type { Problem } from './damage/fault.ts';
import { checkFormat } from './format.ts';
import { type JournalContent, journalPath, readJournal } from './journal.ts';
import { readCatalog } from './read-catalog.ts';
import type { Segment } from './segment.ts';
import { type Found, isDeleted, surveyStore } from './survey.ts';
import { isWritten } from './unfinished.ts';

/** A running collector finishes nearly every commit in this time. */
const COMMIT_MS = 100;
const LOOK_MS = 5;

/** A last commit that a stopped collector left whole counts, as it will at the next start. */
async function readSettled(dataDir: string): Promise<JournalContent> {
  const path = journalPath(dataDir);
  const content = readJournal(path);
  const { unfinished, catalog, size } = content;
  for (let waited = 0; unfinished && waited < COMMIT_MS; waited += LOOK_MS) {
    await sleep(LOOK_MS);
    if (statSync(path, { throwIfNoEntry: false })?.size !== size) return content;
  }
  if (unfinished && (await isWritten(dataDir, unfinished).catch(() => false))) catalog.apply(unfinished);
  return content;
}

/** Adds to the catalog the lines that the files have and the journal never announced. Gives their number. */
async function addUnannounced(
  dataDir: string,
  { catalog, unfinished }: JournalContent,
  found: Iterable<Found>,
): Promise<number> {
  let lines = 0;
  for (const files of found) {
    const known = catalog.segments.get(files.id);
    const announced = unfinished?.segments?.find(({ id }) => id === files.id) ?? known;
    const size = files.plain?.size ?? (announced?.state === 'sealed' ? 0 : Number.POSITIVE_INFINITY);
    if (catalog.removing.has(files.id) || size <= (announced?.bytes ?? -1)) continue;
    const { segment } = await examine(dataDir, files, { known });
    if (segment.damage?.is === 'missing') continue;
    lines += segment.lines - (known?.lines ?? 0);
    catalog.apply({ segments: [segment] });
  }
  return lines;
}

export class StoreView {
  /** Throws for a store of a newer version. */
  static async open(dataDir: string): Promise<StoreView> {
    // The files are listed first. A collector announces bytes before it writes them, so the journal must know them all.
    const { found, clashing } = surveyStore(dataDir, readCatalog(dataDir).segments);
    const journal = await readSettled(dataDir);
    const { catalog } = journal;
    const unannounced = await addUnannounced(dataDir, journal, found.values());
    catalog.apply({ removed: [...catalog.removing] });
    const deleted = [...catalog.segments.values()].filter(
      (segment) => !found.has(segment.id) && isDeleted(dataDir, segment),
    );
    catalog.apply({ removed: deleted.map(({ id }) => id) });

    const view = new StoreView(dataDir, checkFormat(dataDir) ?? '', catalog, deleted, clashing, journal.damaged);
    const file = journalPath(dataDir);
    const fault = existsSync(file)
      ? unannounced > 0 && `lacks ${unannounced} lines that the segments have`
      : 'is missing';
    const remedy = 'start the collector, which takes the segments as they are';
    const text = hasPlan(dataDir)
      ? `a backup has not put all its files in place in ${dataDir}. Nothing is lost: run it again, or start a collector on the folder`
      : `${file} ${fault}, so it can't tell whether more is missing: ${remedy}`;
    if (fault) view.journalProblem = { file, text };
    return view;
  }

  /** Set if the journal is missing, or lacks lines that the files have. The catalog has those lines all the same. */
  journalProblem?: Problem;
  readonly time = new Date();

  private constructor(
    readonly dataDir: string,
    /** Empty if store.json is missing or damaged. */
    readonly id: string,
    public catalog: Catalog,
    /** The journal still lists these, but their day's folder was deleted. They are not in the catalog. */
    readonly deleted: Segment[],
    /** Files that have the number of a segment in another folder, and so are no part of the store. */
    readonly clashing: string[],
    /** How many entries of the journal fail their checksum. */
    readonly damagedEntries: number,
  ) {}

  get segments(): ReadonlyMap<number, Segment> {
    return this.catalog.segments;
  }

  mustExist(): void {
    checkFinished(this.dataDir);
    if (this.segments.size > 0 || existsSync(journalPath(this.dataDir))) return;
    throw new Error(
      `there is no store in ${this.dataDir}: start the collector once, or check system.dataDir and the working directory`,
    );
  }

  /** Takes up what has been committed since. */
  refresh(): void {
    this.catalog = readCatalog(this.dataDir);
    this.mustExist();
  }

  /** Whether a segment's file is missing on purpose: by retention, a replay, or the deletion of its day by hand. */
  isRemoved(segment: Segment): boolean {
    if (!existsSync(journalPath(this.dataDir))) return false;
    return isDeleted(this.dataDir, segment) || !readCatalog(this.dataDir).segments.has(segment.id);
  }
}
