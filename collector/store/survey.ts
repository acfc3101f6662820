// Lists the segment files that are really on disk.
import { lstatSync, readdirSync, type Stats, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf } from '../../shared/errors.ts';
import { orUndefined } from '../../shared/or-undefined.ts';
import { UNFINISHED } from './disk.ts';
import { AREAS, folderOf, type Place, plainPath, sealedPath } from './segment.ts';

/** A segment's place and number, which give the names of its files. */
export type Address = Place & { id: number };

export interface Found extends Address {
  plain?: Stats;
  sealed?: Stats;
}

export interface Survey {
  found: Map<number, Found>;
  /** Files that a crash left half written. */
  unfinished: string[];
  /** Segments whose number another folder has too, so they were copied in from elsewhere. */
  clashing: string[];
}

/** What can't be listed or looked at is left out. A reader that needs it then says why. */
const namesIn = (path: string): string[] => orUndefined(() => readdirSync(path)) ?? [];
const statsOf = (path: string): Stats | undefined => orUndefined(() => statSync(path, { throwIfNoEntry: false }));

/** The folders of days below a folder that is laid out as `dataDir` is. */
export function* placesIn(root: string): Iterable<Place> {
  for (const area of AREAS) {
    for (const site of namesIn(join(root, area))) {
      for (const day of namesIn(join(root, area, site))) if (/^\d{4}-\d\d-\d\d$/.test(day)) yield { area, site, day };
    }
  }
}

export function findFiles(dataDir: string, { area, site, day, id }: Address): Found {
  const address = { area, site, day, id };
  return { ...address, plain: statsOf(plainPath(dataDir, address)), sealed: statsOf(sealedPath(dataDir, address)) };
}

/** It changes whenever the files do, their permissions too. */
export function stampOf({ plain, sealed }: Found): string {
  return [plain, sealed].map((stats) => stats && `${stats.ino} ${stats.size} ${stats.ctimeMs}`).join();
}

/** Whether the day's folder was deleted. A link that leads nowhere, as to a disk that is not mounted, deletes nothing. */
export function isDeleted(dataDir: string, place: Place): boolean {
  const day = folderOf(dataDir, place);
  for (const folder of [day, dirname(day), dirname(dirname(day)), dataDir]) {
    try {
      lstatSync(folder);
      return folder !== day && statsOf(folder) !== undefined;
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') return false;
    }
  }
  return false;
}

export const emptySurvey = (): Survey => ({ found: new Map(), unfinished: [], clashing: [] });

/** Adds one folder. Where two files have one number, the one in the place that `known` gives is the segment. */
export function surveyPlace(dataDir: string, place: Place, known: ReadonlyMap<number, Place>, survey: Survey): void {
  const folder = folderOf(dataDir, place);
  for (const name of namesIn(folder)) {
    const path = join(folder, name);
    if (name.endsWith(UNFINISHED)) survey.unfinished.push(path);
    const [, digits, gz] = /^(\d{8}|[1-9]\d{8,14})\.jsonl(\.gz)?$/.exec(name) ?? [];
    if (!digits) continue;
    const id = Number(digits);
    if (folderOf(dataDir, known.get(id) ?? survey.found.get(id) ?? place) !== folder) survey.clashing.push(path);
    else survey.found.set(id, { ...place, id, ...survey.found.get(id), [gz ? 'sealed' : 'plain']: statsOf(path) });
  }
}

export function surveyStore(dataDir: string, known: ReadonlyMap<number, Place>): Survey {
  const survey = emptySurvey();
  for (const place of placesIn(dataDir)) surveyPlace(dataDir, place, known, survey);
  return survey;
}
