// Where lines end in bytes that are never decoded.
import type { ByteOrderMark } from '../../protocol.ts';

const LF = Buffer.from('\n');

/** By the byte order mark. UTF-16 also shows without one, by the zero beside each of its first letters. */
export function encodingOf(opening: Buffer): ByteOrderMark | undefined {
  const start = opening.toString('latin1', 0, 8);
  if (/^\xff\xfe|^(?:[ -~]\0){4}/.test(start)) return 'utf-16le';
  if (/^\xfe\xff|^(?:\0[ -~]){4}/.test(start)) return 'utf-16be';
  return start.startsWith('\xef\xbb\xbf') ? 'utf-8' : undefined;
}

/** The bytes of ASCII text. */
export function encoded(text: string, encoding: ByteOrderMark | undefined): Buffer {
  if (encoding === 'utf-16le') return Buffer.from(text, 'utf16le');
  if (encoding === 'utf-16be') return Buffer.from(text, 'utf16le').swap16();
  return text === '\n' ? LF : Buffer.from(text, 'latin1');
}

/** Just past the newline of the line that starts at `start`, or 0 if it has none. */
export function lineEnd(bytes: Buffer, start: number, newline: Buffer): number {
  if (newline.length === 1) return bytes.indexOf(0x0a, start) + 1;
  let at = bytes.indexOf(newline, start);
  while (at >= 0 && (at - start) % 2 !== 0) at = bytes.indexOf(newline, at + 1);
  return at < 0 ? 0 : at + 2;
}

export interface CutLimits {
  lines: number;
  bytes: number;
  /** Without the newline. */
  lineBytes: number;
}

/** The whole lines at the start of `bytes` that are within the limits. `more`: a whole line follows them. */
export function cutLines(
  bytes: Buffer,
  newline: Buffer,
  limits: CutLimits,
): { end: number; lines: number; more: boolean } {
  const longest = limits.lineBytes + newline.length;
  let [end, lines] = [0, 0];
  for (let next = lineEnd(bytes, 0, newline); next > 0; next = lineEnd(bytes, end, newline)) {
    if (lines === limits.lines || next > limits.bytes || next - end > longest) return { end, lines, more: true };
    end = next;
    lines++;
  }
  return { end, lines, more: false };
}
