import { TextDecoder } from 'node:util';
import { ConfigError } from '../../../shared/errors.ts';
import { nextLineStart } from '../../../shared/tail/read/lines.ts';
import { byteEscape, decodeUtf8 } from './utf8.ts';

export interface Encoding {
  name: string;
  /** Whether text with no byte above 127 is ASCII. */
  extendsAscii: boolean;
  /** The bytes of `\n`. */
  newline: Buffer;
  /** Bytes that are not valid stand as `\xNN`. */
  decode(bytes: Buffer): string;
}

const LF = Buffer.from('\n');
const REPLACEMENT = '\ufffd';
const IBM_CONTROLS = '\x1a\x1c\x7f';
/** No encoding has a longer character. */
const MAX_CHARACTER_BYTES = 4;

export const UTF8: Encoding = { name: 'utf-8', extendsAscii: true, newline: LF, decode: decodeUtf8 };

/** Takes any label that TextDecoder takes. */
export function encodingNamed(label: string | undefined): Encoding {
  const name = standardName(label?.trim() || 'utf-8');
  if (name === 'utf-8') return UTF8;
  if (name === 'utf-16le' || name === 'utf-16be') return utf16(name);
  // GB18030 holds all of GBK, and files called GBK often use it.
  const decoder = new TextDecoder(name === 'gbk' ? 'gb18030' : name);
  // Some versions of Node read windows-1252 as Latin-1 unless they are asked to stream.
  const decode = (bytes: Buffer): string => decoder.decode(bytes, { stream: true }) + decoder.decode();
  // ICU's tables for IBM's code pages, Shift JIS among them, swap three control characters.
  const swapped = decode(Buffer.from(IBM_CONTROLS));
  const unswap = (control: string): string => IBM_CONTROLS.charAt(swapped.indexOf(control));
  const lossy =
    swapped === IBM_CONTROLS ? decode : (bytes: Buffer): string => decode(bytes).replace(/[\x1a\x1c\x7f]/g, unswap);
  return { name, extendsAscii: name !== 'iso-2022-jp', newline: LF, decode: (bytes) => decodeLegacy(bytes, lossy) };
}

function standardName(label: string): string {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    throw new ConfigError(
      `encoding ${JSON.stringify(label)} is unknown: use a name from the WHATWG Encoding standard, such as utf-8, utf-16le, gbk, big5, shift_jis or windows-1252`,
    );
  }
}

function decodeLegacy(bytes: Buffer, lossy: (bytes: Buffer) => string): string {
  const whole = lossy(bytes);
  if (!whole.includes(REPLACEMENT)) return whole;
  const characterAt = (at: number): [text: string, length: number] => {
    const byte = bytes[at] ?? 0;
    if (byte < 0x80) return [String.fromCharCode(byte), 1];
    for (let length = 1; length <= MAX_CHARACTER_BYTES; length++) {
      const text = lossy(bytes.subarray(at, at + length));
      if (text !== '' && !text.includes(REPLACEMENT)) return [text, length];
    }
    return [byteEscape(byte), 1];
  };
  let text = '';
  for (let at = 0; at < bytes.length; ) {
    const [character, length] = characterAt(at);
    text += character;
    at += length;
  }
  return text;
}

function utf16(name: 'utf-16le' | 'utf-16be'): Encoding {
  const inOrder = (bytes: Buffer): Buffer => (name === 'utf-16be' ? Buffer.from(bytes).swap16() : bytes);
  const escapes = (bytes: Buffer): string => Array.from(bytes, byteEscape).join('');
  const decode = (bytes: Buffer): string => {
    const even = bytes.length - (bytes.length % 2);
    const text = inOrder(bytes.subarray(0, even)).toString('utf16le');
    const valid = text.replace(/\p{Surrogate}/gu, (_, at: number) => escapes(bytes.subarray(2 * at, 2 * at + 2)));
    return valid + escapes(bytes.subarray(even));
  };
  return { name, extendsAscii: false, newline: inOrder(Buffer.from('\n', 'utf16le')), decode };
}

/** Where the newline that ends the line at `start` begins, or the bytes' length. */
export function lineEnd(bytes: Buffer, start: number, { newline }: Encoding): number {
  const next = nextLineStart(bytes, start, newline);
  return next === 0 ? bytes.length : next - newline.length;
}

export function lineText(bytes: Buffer, encoding: Encoding): string {
  return withoutMarks(encoding.decode(bytes));
}

/** Files joined together have byte order marks inside, and one truncated under its writer has a run of zeros. */
export function withoutMarks(line: string): string {
  const text = line.replace(/^[\0\ufeff]+/, '');
  return text.endsWith('\r') ? text.slice(0, -1) : text;
}

export function isBlank(line: string): boolean {
  return /^[ \t\r]*$/.test(line);
}
