// JSON as people save it: with a byte order mark, in UTF-16, with comments and trailing commas.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { type ParseError, parse, printParseErrorCode } from 'jsonc-parser';
import { ConfigError, codeOf, messageOf } from '../errors.ts';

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

/** The text of a small file of settings. `what` says in an error what the file is for. */
export function readTextFile(path: string, what: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw new ConfigError(
      `cannot read ${what} ${resolve(path)}: ${READ_HINTS[codeOf(error) ?? ''] ?? messageOf(error)}`,
    );
  }
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/^\uFEFF+/, '');
  } catch {
    throw new ConfigError(`${path} is not valid ${encoding.toUpperCase()}: save it as UTF-8`);
  }
}

/** Settings begin with an ASCII character, so a NUL beside it shows UTF-16 that has no byte order mark. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}

/** `origin` names the file or the environment variable. An error never quotes the text, which may hold secrets. */
export function parseJson(text: string, origin: string): unknown {
  if (text.includes('\0')) throw new ConfigError(`${origin} holds NUL bytes: save it as UTF-8`);
  if (text.trim() === '') throw new ConfigError(`${origin} is empty: it should hold JSON`);
  const errors: ParseError[] = [];
  // Ctrl-Z is how old Windows tools end a file.
  const value: unknown = parse(text.replace(/\x1a\s*$/, ''), errors, { allowTrailingComma: true });
  const [first] = errors;
  if (!first) return value;
  const lines = text.slice(0, first.offset).split(/\r\n|\r|\n/);
  const place = `line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}`;
  const code = printParseErrorCode(first.error);
  const problem = SYNTAX_HINTS[code] ?? code.replace(/\B[A-Z]/g, ' $&').toLowerCase();
  throw new ConfigError(`${origin}, ${place}: not valid JSON: ${problem}`);
}

export function readJsonFile(path: string): unknown {
  return parseJson(readTextFile(path, 'the config file'), path);
}
