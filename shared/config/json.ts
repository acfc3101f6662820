// JSON as people save it: with a byte order mark, in UTF-16, with comments and trailing commas.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { type ParseError, parse, printParseErrorCode, visit } from 'jsonc-parser';
import { ConfigError, codeOf, ErrorWithJson } from '../errors.ts';
import { pastedFormatAt } from './pasted-format.ts';
import { secretsIn } from './secrets.ts';
import type { KeyPath } from './spelling.ts';

const SYNTAX_HINTS: Record<string, string> = {
  InvalidEscapeCharacter: 'a backslash in a string must be doubled, as in "C:\\\\logs" or "\\\\S+"',
  InvalidUnicode: 'a backslash in a string must be doubled, as in "C:\\\\users"',
  InvalidSymbol: 'keys and text need straight double quotes, and comments begin with //',
  InvalidCharacter: 'a tab or another control character in a string must be escaped',
  UnexpectedEndOfString: 'the closing double quote is missing',
  CommaExpected: 'a comma is missing before this, or a double quote inside a string lacks its backslash',
};

const READ_HINTS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EACCES: 'permission denied; let this user read it',
  EISDIR: 'it is a folder; name a file',
};

/** For a file that can't be read. Where a key's file is asked for, people also write the key itself. */
export function shownPath(path: string, what: string): string {
  const isInFolder = dirname(path) !== '.' && existsSync(dirname(path));
  const isFileName = isInFolder || /\.\w{1,5}$|^\.{0,2}(\/[a-z][a-z\d_.-]*)+$/.test(path);
  const isGenerated = !isInFolder && [path, ...path.split('.')].flatMap(secretsIn).length > 0;
  const mayBeSecret = isGenerated || (!isFileName && /key/i.test(what));
  return mayBeSecret ? '(not shown, as it may be a secret and not the name of a file)' : resolve(path);
}

/** A file's text, and what it takes to save the file again as it was. */
export interface SavedText {
  text: string;
  encoding: 'utf-8' | 'utf-16le' | 'utf-16be';
  /** The byte order marks before the text. */
  marks: string;
}

/** The text of a small file of settings. `what` says in an error what the file is for. */
export function readTextFile(path: string, what: string): string {
  return readSavedText(path, what).text;
}

export function bytesToSave({ text, encoding, marks }: SavedText): Buffer {
  const bytes = Buffer.from(marks + text, encoding === 'utf-8' ? 'utf8' : 'utf16le');
  return encoding === 'utf-16be' ? bytes.swap16() : bytes;
}

export function readSavedText(path: string, what: string): SavedText {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    const code = codeOf(error) ?? '';
    throw new ConfigError(`cannot read ${what} ${shownPath(path, what)}: ${READ_HINTS[code] ?? code}`);
  }
  const encoding = encodingOf(bytes);
  try {
    const whole = new TextDecoder(encoding, { fatal: true, ignoreBOM: true }).decode(bytes);
    const text = whole.replace(/^\uFEFF+/, '');
    return { text, encoding, marks: whole.slice(0, whole.length - text.length) };
  } catch {
    throw new ConfigError(`${path} is not valid ${encoding.toUpperCase()}: save it as UTF-8`);
  }
}

/** Settings begin with an ASCII character, so a NUL beside it shows UTF-16 that has no byte order mark. */
function encodingOf([first, second]: Buffer): SavedText['encoding'] {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}

/** The keys that one object has twice, of which a JSON parser keeps only the last. */
function repeatedKeys(text: string): KeyPath[] {
  const repeated: KeyPath[] = [];
  const open: Set<string>[] = [];
  visit(text, {
    onObjectBegin: () => void open.push(new Set()),
    onObjectEnd: () => void open.pop(),
    onObjectProperty(key, _offset, _length, _line, _column, pathOf) {
      if (open.at(-1)?.has(key)) repeated.push([...pathOf(), key]);
      open.at(-1)?.add(key);
    },
  });
  return repeated;
}

/**
 * `origin` names the file or the environment variable. Keys that are set twice are added to `repeated`. The text may
 * hold secrets, so an error quotes nothing of it but a format that was pasted without JSON's escapes.
 */
export function parseJson(text: string, origin: string, repeated?: KeyPath[]): unknown {
  if (text.includes('\0')) throw new ConfigError(`${origin} holds NUL bytes: save it as UTF-8`);
  if (text.trim() === '') throw new ConfigError(`${origin} is empty: it should hold JSON`);
  const errors: ParseError[] = [];
  // Ctrl-Z is how old Windows tools end a file.
  const value: unknown = parse(text.replace(/\x1a\s*$/, ''), errors, { allowTrailingComma: true });
  const [first] = errors;
  repeated?.push(...repeatedKeys(text));
  if (!first) return value;
  const lines = text.slice(0, first.offset).split(/\r\n|\r|\n/);
  const place = `line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}`;
  const pasted = pastedFormatAt(text, first.offset);
  if (pasted) {
    const remedy = `Replace the key and its value with this:\n"${pasted.key}": ${JSON.stringify(pasted.value)}`;
    throw new ErrorWithJson(`${origin}, ${place}: not valid JSON: ${pasted.key} lacks JSON's quoting. ${remedy}`);
  }
  const code = printParseErrorCode(first.error);
  const problem = SYNTAX_HINTS[code] ?? code.replace(/\B[A-Z]/g, ' $&').toLowerCase();
  throw new ConfigError(`${origin}, ${place}: not valid JSON: ${problem}`);
}

export function readJsonFile(path: string, repeated?: KeyPath[]): unknown {
  return parseJson(readTextFile(path, 'the config file'), path, repeated);
}
