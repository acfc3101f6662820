// A file's first lines, for the collector to try. They start at an event, and hold any W3C `#Fields` line.
import { open } from 'node:fs/promises';
import type { ByteOrderMark } from '../shared/protocol.ts';

const SAMPLE_LINES = 20;
/** As base64, this stays within what a trial may carry. */
const SAMPLE_BYTES = 64 * 1024;
const MARKS: [ByteOrderMark, mark: string, newline: string][] = [
  ['utf-8', '\xef\xbb\xbf', '\n'],
  ['utf-16le', '\xff\xfe', '\n\0'],
  ['utf-16be', '\xfe\xff', '\0\n'],
];

/** Undefined when the file does not begin with a whole line. */
export async function sampleOf(file: string): Promise<{ sample: string; encoding?: ByteOrderMark } | undefined> {
  const handle = await open(file);
  const { buffer, bytesRead } = await handle.read({ buffer: Buffer.alloc(SAMPLE_BYTES) }).finally(() => handle.close());
  // One character to a byte. Leading NULs are the hole that copytruncate can leave.
  const bytes = buffer.toString('latin1', 0, bytesRead).replace(/^\0{2,}/, '');
  const [encoding, , newline = '\n'] = MARKS.find(([, mark]) => bytes.startsWith(mark)) ?? [];
  let end = 0;
  for (let at = 0, lines = 0; at < bytes.length && lines < SAMPLE_LINES; at += newline.length) {
    if (!bytes.startsWith(newline, at)) continue;
    end = at + newline.length;
    lines++;
  }
  return end ? { sample: Buffer.from(bytes.slice(0, end), 'latin1').toString('base64'), encoding } : undefined;
}
