// Brings what a backup lacks of one segment into its incoming/ folder, and checks it on the way.
import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { readPart } from '../blocks.ts';
import { blocksAfter, slicesOf, withBlocks } from '../checksums.ts';
import { keepDamaged } from '../damage/damaged-folder.ts';
import { examine, hasItsSize, type Step } from '../damage/examine.ts';
import { type Damage, fileErrorCode } from '../damage/fault.ts';
import { bytesOf, type Disk, replaceFile, writeFile } from '../disk.ts';
import { countLines, NEWLINE, pathOf, readableLines, type Segment } from '../segment.ts';
import { withSegment } from '../segment-file.ts';
import { findFiles, stampOf } from '../survey.ts';
import { incomingPath } from './incoming.ts';

export interface Copying {
  disk: Disk;
  dataDir: string;
  folder: string;
  step: Step;
}

export interface Copy {
  /** As the backup will have it. */
  segment: Segment;
  /** The new file in incoming/, and the offset from which it continues the backup's. Absent if nothing is new. */
  staged?: { name: string; bytes: number; at?: number };
  /** Of the store's file, whether or not the backup has a better one. */
  damage?: Damage;
}

/** Two files that end alike over so many bytes are taken for the same. */
const COMPARED_BYTES = 4096;

/** Whether the backup's file is the beginning of the store's. Numbers and sizes can come again after a restore. */
async function isBeginning({ dataDir, folder }: Copying, had: Segment, segment: Segment): Promise<boolean> {
  const fits = had.state === 'sealed' ? had.diskBytes === segment.diskBytes : had.bytes <= segment.bytes;
  if (!fits || had.revision !== segment.revision || pathOf('', had) !== pathOf('', segment)) return false;
  const from = Math.max(0, had.diskBytes - COMPARED_BYTES);
  const [ours, theirs] = await Promise.all(
    [folder, dataDir].map((root) => readPart(pathOf(root, had), from, had.diskBytes)),
  );
  return Boolean(theirs && ours?.equals(theirs));
}

/** Copies the committed lines after `had`, also if the segment has been sealed with more. Undefined on a fault. */
function copyPlain(
  { disk, dataDir, folder, step }: Copying,
  segment: Segment,
  had?: Segment,
): Promise<Copy | undefined> {
  const name = String(segment.id);
  return withSegment(dataDir, segment, async (file) => {
    // Offsets may have changed in a file that has been sealed since.
    const start = file.size === segment.bytes ? had : undefined;
    let { bytes = 0, lines = 0, checksums = [] }: Partial<Segment> = start ?? {};
    async function* parts(): AsyncIterable<Buffer> {
      for await (const chunk of file.chunks(bytes)) {
        let [part, count] = [chunk.bytes, countLines(chunk.bytes)];
        for (; lines + count > segment.lines; count--)
          part = part.subarray(0, part.subarray(0, -1).lastIndexOf(NEWLINE) + 1);
        checksums = withBlocks(checksums, blocksAfter(checksums.at(-1), bytes, slicesOf(part)));
        [bytes, lines] = [bytes + part.length, lines + count];
        await step(part.length);
        yield part;
        if (lines === segment.lines) return;
      }
    }
    const written = await writeFile(disk, incomingPath(folder, name), parts());
    if (file.fault || lines < segment.lines) return undefined;
    const revision = segment.revision + Number(bytes !== segment.bytes);
    const staged = { name, bytes: written, at: start?.bytes };
    return { segment: { ...segment, bytes, diskBytes: bytes, checksums, revision, damage: undefined }, staged };
  });
}

/** Copies the file as it is, damaged or not. A whole one that an interrupted run has left in incoming/ is used. */
async function copyFile({ disk, dataDir, folder }: Copying, segment: Segment): Promise<Copy> {
  const source = findFiles(dataDir, segment)[segment.state === 'sealed' ? 'sealed' : 'plain'];
  const size = segment.state === 'sealed' ? segment.diskBytes : Math.min(segment.bytes, segment.diskBytes);
  if (!source || segment.damage?.is === 'unreadable') return { segment };
  const name = `${source.ino}-${source.mtimeMs}-${size}-${basename(pathOf('', segment))}`;
  if (!existsSync(incomingPath(folder, name))) {
    await replaceFile(disk, incomingPath(folder, name), bytesOf(pathOf(dataDir, segment), 0, size));
  }
  return { segment: { ...segment, diskBytes: size }, staged: { name, bytes: size } };
}

/** `had` is the segment as the backup's catalog has it. */
export async function copySegment(copying: Copying, segment: Segment, had: Segment | undefined): Promise<Copy> {
  const { disk, dataDir, folder, step } = copying;
  const sound = had && !had.damage && hasItsSize(had, findFiles(folder, had)) ? had : undefined;
  const start = sound && (await isBeginning(copying, sound, segment)) ? sound : undefined;
  await step(start?.bytes ?? 0);
  if (start?.bytes === segment.bytes) return { segment: { ...start, state: segment.state }, damage: segment.damage };
  const copy = segment.state === 'sealed' ? undefined : await copyPlain(copying, segment, start);
  if (copy) return { ...copy, damage: segment.damage };

  for (;;) {
    const stamp = stampOf(findFiles(dataDir, segment));
    const { segment: examined } = await examine(dataDir, segment, { known: segment, mayGrow: true, step });
    const { damage, bytes, lines } = examined;
    // A damaged file never takes the place of a better one, and the lines that only the backup has are never deleted.
    if (damage && sound && sound.lines >= readableLines(examined)) {
      const kept: Segment = { ...sound, state: sound.state === 'open' ? 'closed' : sound.state };
      const lostLines = lines - sound.lines;
      return { segment: lostLines > 0 ? { ...kept, bytes, lines, damage: { is: 'short', lostLines } } : kept, damage };
    }
    const copied = await copyFile(copying, examined).catch((error: unknown) => {
      if (fileErrorCode(error) !== 'ENOENT' || stampOf(findFiles(dataDir, segment)) === stamp) throw error;
    });
    // A sealed file is replaced when its records get geo.
    if (!copied || (examined.state === 'sealed' && stampOf(findFiles(dataDir, segment)) !== stamp)) continue;
    if (damage && sound) await keepDamaged({ disk, dataDir: folder }, sound, pathOf(folder, sound));
    return { ...copied, damage };
  }
}
