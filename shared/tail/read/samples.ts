// Short checksums of lines all through a stream. A mark can only be checked in a file that reaches its offset. Samples
// tell whether a shorter file has the stream's lines so far, as a log does while it is written again.
import { crc32 } from 'node:zlib';
import { bytesAt, type Content } from './content.ts';

export interface Samples {
  /** The offset just past the last line that was sampled. */
  end: number;
  /** `SUM_LENGTH` characters for each sample. Checkpoints hold them, so the numbers below can't change. */
  sums: string;
}

/** Each of the first lines is sampled, since logs that differ may begin with the same header or banner. */
const FIRST_LINES = 64;
/** After those, the next sample is this share further on. A gigabyte then has about 430 samples. */
const GAP_SHARE = 1 / 32;
/** A checksum covers this many bytes before the end of a line. */
const COVERED_BYTES = 256;
/** Where no line ends within so many bytes, the sample is taken there. */
const MAX_LINE_BYTES = 4096;
const SUM_LENGTH = 3;
const READ_BYTES = 16 * 1024;
const NONE: Samples = { end: 0, sums: '' };

/** Where the search for the next sample's line end begins. */
export function nextSampleAt({ end, sums }: Samples = NONE): number {
  return sums.length < FIRST_LINES * SUM_LENGTH ? end : end + Math.floor(end * GAP_SHARE);
}

/** Gives the samples with those added that the content has before `size`. */
export async function sample(content: Content, size: number, samples = NONE): Promise<Samples> {
  let [start, bytes]: [number, Buffer] = [0, Buffer.alloc(0)];
  for (let from = nextSampleAt(samples); from < size; from = nextSampleAt(samples)) {
    if (start + bytes.length < Math.min(from + MAX_LINE_BYTES, size)) {
      start = Math.max(0, from - COVERED_BYTES);
      bytes = await bytesAt(content, start, Math.min(READ_BYTES, size - start));
    }
    const line = bytes.subarray(from - start, from - start + MAX_LINE_BYTES);
    // Zeros may be a hole that is yet to be filled.
    const isLong = line.length === MAX_LINE_BYTES && line.readUInt16LE(MAX_LINE_BYTES - 2) !== 0;
    const length = line.indexOf(0x0a) + 1 || (isLong ? MAX_LINE_BYTES : 0);
    if (length === 0) break;
    const end = from + length;
    const covered = bytes.subarray(Math.max(0, end - COVERED_BYTES) - start, end - start);
    const sum = (crc32(covered, end % 2 ** 32) % 36 ** SUM_LENGTH).toString(36).padStart(SUM_LENGTH, '0');
    samples = { end, sums: [samples.sums, sum].join('') };
  }
  return samples;
}

/** How many samples two contents have in common. 0 if any differs, or if `known` ends too early to tell. */
export function agreeingSamples(found: Samples, known: Samples): number {
  const isTold = found.sums.length <= known.sums.length || known.sums.length >= FIRST_LINES * SUM_LENGTH;
  const common = found.sums.slice(0, known.sums.length);
  return isTold && known.sums.startsWith(common) ? common.length / SUM_LENGTH : 0;
}

/** Whether the content begins with the lines that were sampled. Only its beginning is read, however long it is. */
export async function stillAgrees(content: Content, samples: Samples): Promise<boolean> {
  return agreeingSamples(await sample(content, Math.min(samples.end, READ_BYTES)), samples) > 0;
}
