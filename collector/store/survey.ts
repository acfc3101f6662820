// Lists the segment files that are really on disk.
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { UNFINISHED } from './disk.ts';
import { AREAS, folderOf, type Place } from './segment.ts';

export interface Found extends Place {
  id: number;
  plainBytes?: number;
  sealedBytes?: number;
}

export interface Survey {
  found: Map<number, Found>;
  /** Files that a crash left half written. */
  unfinished: string[];
  /** Segments whose number another folder has too, so they were copied in from elsewhere. */
  clashing: string[];
}

function foldersIn(path: string): string[] {
  return readdirSync(path).filter((name) => statSync(join(path, name), { throwIfNoEntry: false })?.isDirectory());
}

function* placesIn(dataDir: string): Iterable<Place> {
  for (const area of AREAS) {
    for (const site of foldersIn(join(dataDir, area))) {
      for (const day of foldersIn(join(dataDir, area, site))) {
        if (/^\d{4}-\d\d-\d\d$/.test(day)) yield { area, site, day };
      }
    }
  }
}

/** Where two files have one number, the one in the place that `known` gives is the segment. */
export function surveyStore(dataDir: string, known: ReadonlyMap<number, Place>): Survey {
  const survey: Survey = { found: new Map(), unfinished: [], clashing: [] };
  for (const place of placesIn(dataDir)) {
    const folder = folderOf(dataDir, place);
    for (const name of readdirSync(folder)) {
      const path = join(folder, name);
      if (name.endsWith(UNFINISHED)) survey.unfinished.push(path);
      const [, digits, gz] = /^(\d{8}|[1-9]\d{8,14})\.jsonl(\.gz)?$/.exec(name) ?? [];
      if (!digits) continue;
      const id = Number(digits);
      if (folderOf(dataDir, known.get(id) ?? survey.found.get(id) ?? place) !== folder) {
        survey.clashing.push(path);
        continue;
      }
      const found = survey.found.get(id) ?? { ...place, id };
      found[gz ? 'sealedBytes' : 'plainBytes'] = statSync(path).size;
      survey.found.set(id, found);
    }
  }
  return survey;
}
