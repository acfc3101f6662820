// Brings the journal and the files into agreement after any stop. The only lines that it ever cuts are those of the one
// commit that the journal announced and that is provably incomplete, so was never acknowledged.
import { crc32 } from 'node:zlib';
import { messageOf } from '../../shared/errors.ts';
import { Appender } from './appender.ts';
import type { Catalog } from './catalog.ts';
import { cutFile } from './disk.ts';
import { type Append, type Entry, journalPath, readJournal } from './journal.ts';
import type { StoreSettings } from './options.ts';
import { countLines, folderOf, NEWLINE, plainPath, type Segment, sealedPath } from './segment.ts';
import { readSegment } from './segment-file.ts';
import { type Found, surveyStore } from './survey.ts';

async function isWritten(dataDir: string, segment: Segment, append: Append, found?: Found): Promise<boolean> {
  if ((found?.plainBytes ?? 0) < segment.bytes) return false;
  let crc = 0;
  for await (const { bytes } of readSegment(dataDir, segment, append.from)) crc = crc32(bytes, crc);
  return crc === append.crc;
}

/** Finishes the commit that was under way if all of it reached the disk, and undoes it if not. */
async function settle({ disk, dataDir }: StoreSettings, catalog: Catalog, entry: Entry): Promise<void> {
  const announced = new Map([...catalog.segments, ...(entry.segments ?? []).map((s) => [s.id, s] as const)]);
  const { found } = surveyStore(dataDir, announced);
  const writes = (entry.appends ?? []).flatMap((append) => {
    const segment = announced.get(append.id);
    return segment ? [{ ...append, segment }] : [];
  });

  let complete = true;
  for (const write of writes) complete &&= await isWritten(dataDir, write.segment, write, found.get(write.id));

  const appender = new Appender(disk, dataDir);
  if (complete) {
    // After a kill the bytes may be only in the kernel's cache, and receipts are about to rely on them.
    await appender.append(writes.map((write) => ({ ...write, parts: [] }))).finally(() => appender.close());
    return catalog.apply(entry);
  }

  // Files that went on beyond this entry show that it was finished long ago, and that the journal has lost its end.
  const wentOn =
    writes.some(({ id }) => found.get(id)?.sealedBytes !== undefined) ||
    [...found.values()].some(({ id, plainBytes = -1 }) => plainBytes > (announced.get(id)?.bytes ?? -1));
  if (!wentOn) await appender.undo(writes);
}

/** The segment as its file really is, less a torn last line. It is closed, so that line numbers are never given twice. */
async function measure({ disk, dataDir }: StoreSettings, found: Found, known?: Segment): Promise<Segment> {
  const { area, site, day, id, plainBytes, sealedBytes = 0 } = found;
  const state = plainBytes === undefined ? 'sealed' : 'closed';
  const segment: Segment = { id, area, site, day, state, bytes: 0, lines: 0, diskBytes: sealedBytes, revision: 0 };
  for await (const { offset, bytes } of readSegment(dataDir, { ...segment, bytes: plainBytes ?? 0 })) {
    segment.lines += countLines(bytes);
    segment.bytes = offset + bytes.lastIndexOf(NEWLINE) + 1;
  }
  if (plainBytes !== undefined) {
    if (segment.bytes < plainBytes) await cutFile(disk, plainPath(dataDir, segment), segment.bytes);
    segment.diskBytes = segment.bytes;
  }
  if (known) segment.revision = known.revision + (known.bytes === segment.bytes ? 0 : 1);
  return segment;
}

/** A crash in the middle of sealing leaves both files. The one that the journal knows is the one to keep. */
async function dropTwin({ disk, dataDir }: StoreSettings, found: Found, known?: Segment): Promise<void> {
  if (found.plainBytes === undefined || found.sealedBytes === undefined) return;
  const sealed = known?.state === 'sealed';
  await disk.remove((sealed ? plainPath : sealedPath)(dataDir, found));
  await disk.syncFolder(folderOf(dataDir, found));
  found[sealed ? 'plainBytes' : 'sealedBytes'] = undefined;
}

export async function recover(options: StoreSettings): Promise<Catalog> {
  const { disk, dataDir, log } = options;
  const { catalog, unfinished, damaged } = readJournal(dataDir);
  if (unfinished) await settle(options, catalog, unfinished);

  const survey = surveyStore(dataDir, catalog.segments);
  for (const path of survey.unfinished) await disk.remove(path);
  for (const file of survey.clashing) {
    log.warn({ file }, 'this segment has the number of another, so the collector ignores it: give it an unused number');
  }

  let unannounced = 0;
  for (const found of survey.found.values()) {
    const known = catalog.segments.get(found.id);
    await dropTwin(options, found, known);
    if (known && known.diskBytes === (known.state === 'sealed' ? found.sealedBytes : found.plainBytes)) continue;
    const file = (found.plainBytes === undefined ? sealedPath : plainPath)(dataDir, found);
    try {
      const segment = await measure(options, found, known);
      const gained = segment.lines - (known?.lines ?? 0);
      if (gained < 0)
        log.error({ file, lines: -gained }, 'a segment has lost lines: check the disk, and restore it from a backup');
      unannounced += Math.max(0, gained);
      catalog.apply({ segments: [segment] });
    } catch (error) {
      log.error({ file }, `a segment can't be read (${messageOf(error)}), so it is ignored: restore it from a backup`);
      catalog.apply({ nextId: found.id + 1, removed: [found.id] });
    }
  }

  const missing = [...catalog.segments.keys()].filter((id) => !survey.found.has(id));
  if (missing.length > 0)
    log.warn({ segments: missing.length }, 'segments were removed while the collector was stopped');
  catalog.apply({ removed: missing });

  if (damaged > 0 || unannounced > 0) {
    // A segment that seems open may have been closed, and have newer ones after it.
    const open = [...catalog.segments.values()].filter(({ state }) => state === 'open');
    catalog.apply({ segments: open.map((segment) => ({ ...segment, state: 'closed' })) });
    log.warn(
      { file: journalPath(dataDir), damagedEntries: damaged, linesKept: unannounced },
      'the journal is damaged or older than the segments. Every record was kept, but lines whose cursor was lost may ' +
        'arrive a second time. Check the disk, and back up or restore the data folder only as a whole',
    );
  }
  return catalog;
}
