// Overwrites the values of listed names in log lines, for the agent's `redact` and the collector's `mask.params`.
// It knows no format and changes no length. docs/privacy.md says what it finds.
import { windowEnd } from '../line-windows.ts';
import { WINDOW_BYTES } from './assembly/layout.ts';
import { findCutLines, type Stretch } from './container-parts.ts';
import { AFTER_ESCAPE, holdsAt, matchAt } from './escapes.ts';
import { Names, type Places } from './names.ts';
import { addValue, type Overwrite } from './values.ts';

/** For less, starting the WebAssembly module is not worth its memory. */
export const QUICK_BYTES = 128 * 1024;
/** A JSON value is followed over further lines for about this far. */
const MAX_VALUE_BYTES = 64 * 1024;
/** Enough to hold the quote that opens a dotted name. */
const NAME_CONTEXT_BYTES = 256;
/** Dashes before a name are those of a flag, as in `--token=` and Java's `-Dtoken=`, unless they join it to another word. */
const WORD_START = new RegExp(String.raw`(?<=(?:^|[^\w-])(?:--?|-D)?)|${AFTER_ESCAPE}`, 'iy');
/** Docker's own members, whose names an operator may have listed for another reason. */
const DOCKER_MEMBER =
  /(?<=^\{")log":"|(?<=",")stream":"std(?:out|err)"|(?<=(?:"std(?:out|err)"|\}),")time":"[\d:.TZ-]+"\}$/my;

/** For a name that was found from `start` to `end`. Returns where the search goes on. */
function addIfWhole(text: string, start: number, end: number, found: Overwrite[]): number {
  const isWhole = text[start - 1] === '?' || text[start - 1] === '&' || holdsAt(WORD_START, text, start);
  const isListed = isWhole && !(text[end] === '"' && holdsAt(DOCKER_MEMBER, text, start));
  return isListed ? addValue(text, start, end, found) : start + 1;
}

function overwrite(bytes: Buffer, start: number, found: Overwrite[]): void {
  for (const { at, text } of found) {
    for (let index = 0; index < text.length; index++) bytes[start + at + index] = text.charCodeAt(index);
  }
}

function writeOver(bytes: Buffer, stretches: Stretch[], text: string): void {
  let at = 0;
  for (const [start, end] of stretches) at += bytes.write(text.slice(at, at + end - start), start, 'latin1');
}

export class Redactor {
  private readonly names: Names;

  /** There must be at least one name. */
  constructor(names: readonly string[]) {
    this.names = new Names(names);
  }

  /** `isCut`: the text is only the beginning of its line. */
  inText(text: string, isCut = false): string {
    let [result, copied] = ['', 0];
    for (const one of this.find(isCut ? text : `${text}\n`)) {
      result += text.slice(copied, one.at) + one.text;
      copied = one.at + one.text.length;
    }
    return result + text.slice(copied);
  }

  /** Changes the bytes in place. Returns the offset from which the bytes that follow may continue a line. */
  inBytes(bytes: Buffer, encoding?: string): number {
    if (encoding === 'utf-16le' || encoding === 'utf-16be') return this.inUtf16(bytes, encoding === 'utf-16be');
    const { lines, unfinished } = findCutLines(bytes);
    const joined = lines.map((line) =>
      this.inText(line.map((stretch) => bytes.toString('latin1', ...stretch)).join(''), true),
    );
    const openNames: number[] = [];
    const write = (start: number, found: Overwrite[]): void => {
      overwrite(bytes, start, found);
      const openName = found.at(-1)?.openName;
      if (openName !== undefined) openNames.push(start + openName);
    };
    for (let start = 0, end = 0; start < bytes.length; start = end) {
      end = windowEnd(bytes, start, WINDOW_BYTES);
      const window = bytes.subarray(start, end);
      const places = bytes.length >= QUICK_BYTES ? this.names.placesIn(window) : undefined;
      if (places) this.inLikelyLines(window, places, (at, found) => write(start + at, found));
      else write(start, this.find(window.toString('latin1')));
    }
    let [followed, lastOpen] = [0, bytes.length];
    for (const name of openNames) if (name >= followed) [followed, lastOpen] = [this.followValue(bytes, name), name];
    const stillOpen = followed === bytes.length ? lastOpen : bytes.length;
    // What was found in a whole line replaces what was found in its parts.
    for (const [index, line] of lines.entries()) writeOver(bytes, line, joined[index] ?? '');
    return Math.min(unfinished ?? bytes.length, bytes.lastIndexOf(0x0a, stillOpen) + 1);
  }

  private inUtf16(bytes: Buffer, isBigEndian: boolean): number {
    const units = bytes.subarray(0, bytes.length - (bytes.length % 2));
    if (isBigEndian) units.swap16();
    const whole = units.toString('utf16le');
    const found = this.find(whole);
    for (const { at, text } of found) units.write(text, 2 * at, 'utf16le');
    if (isBigEndian) units.swap16();
    return 2 * (whole.lastIndexOf('\n', found.at(-1)?.openName) + 1);
  }

  /** For a JSON value over several lines, whose name is at this offset. Returns how far it was followed. */
  private followValue(bytes: Buffer, name: number): number {
    const start = Math.max(0, name - NAME_CONTEXT_BYTES);
    for (let size = 1024; ; size *= 8) {
      const end = bytes.indexOf(0x0a, name + size) + 1 || bytes.length;
      const [text, found]: [string, Overwrite[]] = [bytes.toString('latin1', start, end), []];
      const { atPlace } = this.names;
      const next = holdsAt(atPlace, text, name - start) ? addValue(text, name - start, atPlace.lastIndex, found) : 0;
      if (next === text.length && end < bytes.length && size < MAX_VALUE_BYTES) continue;
      overwrite(bytes, start, found);
      return start + next;
    }
  }

  /** Decodes only the lines that may have a name. */
  private inLikelyLines(window: Buffer, places: Places, write: (start: number, found: Overwrite[]) => void): void {
    const { length } = window;
    const { atPlace } = this.names;
    for (let at = places.nextPlace(0, length); at < length; ) {
      const start = places.lineStart(at);
      const line = window.toString('latin1', start, places.lineEnd(at, length) + 1);
      const found: Overwrite[] = [];
      do {
        const offset = at - start;
        const next = holdsAt(atPlace, line, offset) ? addIfWhole(line, offset, atPlace.lastIndex, found) : offset + 1;
        at = places.nextPlace(start + next, length);
      } while (at < start + line.length);
      write(start, found);
    }
  }

  /** In the order of the text. */
  private find(text: string): Overwrite[] {
    const { anywhere } = this.names;
    const found: Overwrite[] = [];
    let name = matchAt(anywhere, text, 0);
    while (name) name = matchAt(anywhere, text, addIfWhole(text, name.index, name.index + name[0].length, found));
    return found;
  }
}
