// Kinds of compression, and the errors for a local or remote file that can't be unpacked.
import { codeOf, messageOf } from '../../errors.ts';

/** `auto` unpacks the files that are gzip, `gz` expects all to be gzip, and `none` takes bytes as they are. */
export type Compression = 'auto' | 'gz' | 'none';

/** The packings that the machine's program of that name unpacks. */
export type Tool = 'xz' | 'zstd' | 'bzip2';
export type Packing = 'gzip' | Tool;

const OTHER_PACKINGS: [magic: RegExp, name: Tool | 'zip'][] = [
  // pzstd begins with a frame that is to be skipped.
  [/^28b52ffd|^502a4d18/, 'zstd'],
  [/^fd377a585a00/, 'xz'],
  [/^425a683\d(?:3141|1772)/, 'bzip2'],
  [/^504b0304/, 'zip'],
];
export const GZIP = '1f8b';
export const MAGIC_BYTES = 6;
export const NOT_GZIP = 'it is not gzip: set "compression" to "auto", or leave it out';
export const NOT_A_LOG = 'it is a tar or zip archive, not a log: add it to "exclude"';
export const ENDS_EARLY = 'its compressed data ends early, so it is still being written or was cut short';

const otherPackingOf = (magic: string): Tool | 'zip' | undefined =>
  OTHER_PACKINGS.find(([pattern]) => pattern.test(magic))?.[1];

/** Goes by a file's first bytes. */
export function packingOf(raw: Buffer): Packing | undefined {
  if (raw[0] === 0x1f && (raw[1] ?? 0x8b) === 0x8b) return 'gzip';
  const name = otherPackingOf(raw.toString('hex', 0, MAGIC_BYTES));
  return name === 'zip' ? undefined : name;
}

/** Whether these first bytes of a content are those of a zip or a tar. */
export function isArchiveOfFiles(head: Buffer): boolean {
  const isTar = /^ustar(?:\0| {2}\0)/.test(head.toString('latin1', 257, 265));
  return isTar || otherPackingOf(head.toString('hex', 0, MAGIC_BYTES)) === 'zip';
}

/** The error for a file that is compressed, where only gzip can be read. `magic` is its first bytes, in hex. */
export function otherPacking(magic: string, remedy = 'use gzip, or leave it out'): string | undefined {
  const name = otherPackingOf(magic);
  return name && `it is compressed with ${name}: ${remedy}`;
}

export const endsEarly = (error: unknown): boolean => codeOf(error) === 'Z_BUF_ERROR';

export function damageOf(error: unknown): string {
  return endsEarly(error)
    ? ENDS_EARLY
    : `its compressed data is damaged (${messageOf(error)}): replace the file with a good copy`;
}
