// Overwrites the values of listed names in log lines, for the agent's `redact` and the collector's `mask.params`.
// It knows no format and changes no length. docs/privacy.md says what it finds.
import { findCutLines, type Stretch } from './container-parts.ts';
import { AFTER_ESCAPE, holdsAt, matchAt, spellingsOf } from './escapes.ts';
import { AFTER_NAME, addValue, type Overwrite } from './values.ts';

/** Texts of this size stay in the processor's cache, and are cheap to collect as garbage. */
const WINDOW_BYTES = 64 * 1024;
/** Dashes before a name are those of a flag, as in `--token=`, unless they join it to another word. */
const WORD_START = new RegExp(String.raw`(?<=(?:^|[^\w-])-{0,2})|${AFTER_ESCAPE}`, 'iy');
/** Docker's own members, whose names an operator may have listed for another reason. */
const DOCKER_MEMBER =
  /(?<=^\{")log":"|(?<=",")stream":"std(?:out|err)"|(?<=(?:"std(?:out|err)"|\}),")time":"[\d:.TZ-]+"\}$/my;

function patternOf(name: string): string {
  const ofCharacter = (character: string): string => {
    if (/[a-z\d]/i.test(character)) return character;
    const cases = new Set([character, character.toLowerCase(), character.toUpperCase()]);
    return `(?:${[...cases].map(spellingsOf).join('|')})`;
  };
  return [...name].map(ofCharacter).join('');
}

function writeOver(bytes: Buffer, stretches: Stretch[], text: string): void {
  let at = 0;
  for (const [start, end] of stretches) at += bytes.write(text.slice(at, at + end - start), start, 'latin1');
}

export class Redactor {
  private readonly names: RegExp;

  /** There must be at least one name. */
  constructor(names: readonly string[]) {
    const longestFirst = names.toSorted((a, b) => b.length - a.length);
    this.names = new RegExp(`(?:${longestFirst.map(patternOf).join('|')})(?=${AFTER_NAME})`, 'gi');
  }

  inText(text: string): string {
    let [result, copied] = ['', 0];
    for (const overwrite of this.find(text)) {
      result += text.slice(copied, overwrite.at) + overwrite.text;
      copied = overwrite.at + overwrite.text.length;
    }
    return result + text.slice(copied);
  }

  /** Changes the bytes in place. Returns the offset from which the bytes that follow may continue a line. */
  inBytes(bytes: Buffer, encoding?: string): number {
    if (encoding === 'utf-16le' || encoding === 'utf-16be') return this.inUtf16(bytes, encoding === 'utf-16be');
    const { lines, unfinished } = findCutLines(bytes);
    const joined = lines.map((line) =>
      this.inText(line.map((stretch) => bytes.toString('latin1', ...stretch)).join('')),
    );
    for (let start = 0, end = 0; start < bytes.length; start = end) {
      end = bytes.indexOf(0x0a, start + WINDOW_BYTES) + 1 || bytes.length;
      for (const { at, text } of this.find(bytes.toString('latin1', start, end))) {
        for (let index = 0; index < text.length; index++) bytes[start + at + index] = text.charCodeAt(index);
      }
    }
    // What was found in a whole line replaces what was found in its parts.
    for (const [index, line] of lines.entries()) writeOver(bytes, line, joined[index] ?? '');
    return unfinished ?? bytes.lastIndexOf(0x0a) + 1;
  }

  private inUtf16(bytes: Buffer, isBigEndian: boolean): number {
    const units = bytes.subarray(0, bytes.length - (bytes.length % 2));
    if (isBigEndian) units.swap16();
    const whole = units.toString('utf16le');
    for (const { at, text } of this.find(whole)) units.write(text, 2 * at, 'utf16le');
    if (isBigEndian) units.swap16();
    return 2 * (whole.lastIndexOf('\n') + 1);
  }

  /** In the order of the text. */
  private find(text: string): Overwrite[] {
    const found: Overwrite[] = [];
    for (let name = matchAt(this.names, text, 0); name; ) {
      const { index: start } = name;
      const isListed = holdsAt(WORD_START, text, start) && !holdsAt(DOCKER_MEMBER, text, start);
      name = matchAt(this.names, text, isListed ? addValue(text, start, start + name[0].length, found) : start + 1);
    }
    return found;
  }
}
