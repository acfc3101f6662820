// backup.json marks a folder as the backup of one store, so that a backup never overwrites anything else.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod/mini';
import { ConfigError } from '../../../shared/errors.ts';
import { orUndefined } from '../../../shared/or-undefined.ts';
import type { Catalog } from '../catalog.ts';
import { UNFINISHED } from '../disk.ts';
import { journalPath } from '../journal.ts';

export const MARKER = 'backup.json';
/** What an empty folder may hold: a file system's own folder, and what a run leaves that is killed at its beginning. */
const HARMLESS = ['lost+found', 'lock', MARKER + UNFINISHED];

const markerSchema = z.object({
  version: z.literal(1),
  store: z.string(),
  /** When the last whole run began. Absent until there has been one. */
  time: z.optional(z.string()),
  /** The catalog's, by which lines show that a collector has stored in the folder since. */
  nextId: z.int(),
  lines: z.int(),
});

const readMarker = (folder: string): z.infer<typeof markerSchema> | undefined =>
  orUndefined(() => markerSchema.parse(JSON.parse(readFileSync(join(folder, MARKER), 'utf8'))));
const linesIn = ({ segments }: Catalog): number => [...segments.values()].reduce((sum, { lines }) => sum + lines, 0);

export function markerOf(store: string, catalog: Catalog, time?: Date): Buffer {
  const marker = { version: 1, store, time: time?.toISOString(), nextId: catalog.nextId, lines: linesIn(catalog) };
  return Buffer.from(`${JSON.stringify(marker)}\n`);
}

/** Throws unless the folder is empty, or a backup of this store with nothing of its own. `catalog` is the folder's. */
export function checkMarker(folder: string, store: string, catalog: Catalog): void {
  if (!existsSync(folder) || readdirSync(folder).every((name) => HARMLESS.includes(name))) return;
  const marker = readMarker(folder);
  const fault = !marker
    ? 'is neither empty nor a backup'
    : marker.store !== store
      ? 'is the backup of another store'
      : (catalog.nextId > marker.nextId || linesIn(catalog) > marker.lines) &&
        'has been given lines of its own by a collector';
  if (fault) throw new ConfigError(`${folder} ${fault}, so it was left untouched: name a new or empty folder`);
}

/** Throws for a backup whose first run never came to its end. */
export function checkFinished(folder: string): void {
  const marker = readMarker(folder);
  if (marker && !marker.time && !existsSync(journalPath(folder)))
    throw new Error(
      `${folder} is a backup that was never finished: run the backup again, or choose another system.dataDir`,
    );
}
