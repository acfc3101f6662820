// The least time that a run can take on this disk: its records are appended and synced as the store does it, with no other work.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { createParser } from '../../collector/parse/parser.ts';
import { parseWhole } from '../../collector/parse/whole.ts';
import { realDisk } from '../../collector/store/disk.ts';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { trafficLines } from '../../shared/testing/traffic.ts';
import { COMBINED, LINES, logOf } from './logs.ts';
import { settleDisk } from './meter.ts';
import { type Run, SITE } from './pair.ts';

/** About as many as one commit of a backlog has. */
const COMMIT_LINES = 20_000;

function recordsOfCommit(): Buffer {
  const context = { origin: { site: SITE, source: 'agent', file: logOf(COMBINED) }, arrival: Date.now() };
  const pieces: Buffer[] = [];
  for (const { records } of parseWhole(createParser({}), Buffer.from(trafficLines(0, COMMIT_LINES)), context))
    pieces.push(...records.map(({ bytes }) => Buffer.from(bytes)));
  return Buffer.concat(pieces);
}

export async function runDiskAlone(): Promise<Run> {
  const [folder, records] = [temporaryFolder(), recordsOfCommit()];
  const file = await realDisk.open(join(folder, 'records.jsonl'), { isAppended: true });
  settleDisk();
  const started = performance.now();
  for (let commit = 0; commit < LINES / COMMIT_LINES; commit++) {
    await file.write([records], commit * records.length);
    await file.sync();
  }
  const wall = (performance.now() - started) / 1000;
  await file.close();
  rmSync(folder, { recursive: true });
  return { wall, cpu: 0, senderMb: 0, receiverMb: 0 };
}
