// Where lines end in bytes that are never decoded.
import type { ByteOrderMark } from '../../protocol.ts';

const LF = Buffer.from('\n');

/** Goes by the byte order mark. UTF-16 with no such mark shows by the zero byte beside each of its first letters. */
export function encodingOf(head: Buffer): ByteOrderMark | undefined {
  const start = head.toString('latin1', 0, 8);
  if (/^\xff\xfe|^(?:[ -~]\0){4}/.test(start)) return 'utf-16le';
  if (/^\xfe\xff|^(?:\0[ -~]){4}/.test(start)) return 'utf-16be';
  return start.startsWith('\xef\xbb\xbf') ? 'utf-8' : undefined;
}

/** Whether the bytes have only `#` lines and blank lines, in any encoding. */
export function hasOnlyHeader(bytes: Buffer): boolean {
  return !/^[^#\r\n]/m.test(bytes.toString('latin1').replace(/^\xef\xbb\xbf|^\xff\xfe|^\xfe\xff|\0/g, ''));
}

/** Whether the bytes have several lines, all equal. Another file with the same bytes need not be a copy then. */
export function repeatsOneLine(bytes: Buffer): boolean {
  const length = bytes.indexOf(0x0a) + 1;
  return length > 0 && length < bytes.length && bytes.subarray(length).equals(bytes.subarray(0, -length));
}

/** ASCII text as the bytes of that encoding. */
export function encoded(text: string, encoding: ByteOrderMark | undefined): Buffer {
  if (encoding === 'utf-16le') return Buffer.from(text, 'utf16le');
  if (encoding === 'utf-16be') return Buffer.from(text, 'utf16le').swap16();
  return text === '\n' ? LF : Buffer.from(text, 'latin1');
}

/** The offset just past the newline of the line that starts at `start`, or 0 if it has none. */
export function nextLineStart(bytes: Buffer, start: number, newline: Buffer): number {
  if (newline.length === 1) return bytes.indexOf(0x0a, start) + 1;
  let at = bytes.indexOf(newline, start);
  while (at >= 0 && (at - start) % 2 !== 0) at = bytes.indexOf(newline, at + 1);
  return at < 0 ? 0 : at + 2;
}

export interface CutLimits {
  lines: number;
  bytes: number;
  /** The longest line, without its newline. */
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
  for (let next = nextLineStart(bytes, 0, newline); next > 0; next = nextLineStart(bytes, end, newline)) {
    if (lines === limits.lines || next > limits.bytes || next - end > longest) return { end, lines, more: true };
    end = next;
    lines++;
  }
  return { end, lines, more: false };
}
