// Kinds of compression, and the errors for a local or remote file that can't be unpacked.
import { codeOf, messageOf } from '../../errors.ts';

/** `auto` unpacks the files that are gzip, `gz` expects all to be gzip, and `none` takes bytes as they are. */
export type Compression = 'auto' | 'gz' | 'none';

const OTHER_PACKINGS: [magic: RegExp, name: string][] = [
  [/^28b52ffd/, 'zstd'],
  [/^fd377a585a00/, 'xz'],
  [/^425a683\d3141/, 'bzip2'],
  [/^504b0304/, 'zip'],
];
export const GZIP = '1f8b';
export const MAGIC_BYTES = 6;
export const NOT_GZIP = 'it is not gzip: set "compression" to "auto", or leave it out';

/** The error for a file that is compressed, but not with gzip. `magic` is its first bytes, in hex. */
export function otherPacking(magic: string, remedy = 'use gzip, or leave it out'): string | undefined {
  const name = OTHER_PACKINGS.find(([pattern]) => pattern.test(magic))?.[1];
  return name && `it is compressed with ${name}: ${remedy}`;
}

export const endsEarly = (error: unknown): boolean => codeOf(error) === 'Z_BUF_ERROR';

export function damageOf(error: unknown): string {
  return endsEarly(error)
    ? 'its compressed data ends early, so it is still being written or was cut short'
    : `its compressed data is damaged (${messageOf(error)}): replace the file with a good copy`;
}
