// Changes to one window of records. They are gathered in the order of their offsets, and then made in one pass.
import { type AddressMask, HASH_DIGITS, HASH_START } from '../addresses/masks.ts';
import { EDIT_NUMBERS, INPUT, OUTPUT, TABLE, TABLE_SIZE, TEXTS, TEXTS_SIZE, WINDOW_BYTES } from './assembly/layout.ts';
import { startWindowModule } from './module.ts';

/** The new texts begin with those that most edits use. */
const USUAL = `0${HASH_START}`;

/** An edit is where the old text starts and ends in the window, and where the new one does in `texts`. */
export function applyPlainly(window: Buffer, edits: number[], texts: Buffer): Buffer {
  const parts: Buffer[] = [];
  let copied = 0;
  for (let edit = 0; edit < edits.length; edit += EDIT_NUMBERS) {
    parts.push(window.subarray(copied, edits[edit]), texts.subarray(edits[edit + 2], edits[edit + 3]));
    copied = edits[edit + 1] ?? 0;
  }
  return Buffer.concat([...parts, window.subarray(copied)]);
}

/** The result holds until the module's next use. Undefined where the module can't run, or has no room. */
export function applyQuickly(window: Buffer, edits: number[], texts: Buffer): Buffer | undefined {
  const fits = window.length <= WINDOW_BYTES && texts.length <= TEXTS_SIZE && 4 * edits.length <= TABLE_SIZE;
  const started = fits ? startWindowModule() : undefined;
  if (!started) return undefined;
  const { wasm, memory } = started;
  memory.set(window, INPUT);
  memory.set(texts, TEXTS);
  new Int32Array(memory.buffer, TABLE).set(edits);
  return memory.subarray(OUTPUT, OUTPUT + wasm.applyEdits(window.length, edits.length / EDIT_NUMBERS));
}

export class Edits {
  private readonly edits: number[] = [];
  private texts = USUAL;
  private textBytes = USUAL.length;
  /** The IPv4 addresses that are hashed together at the end, and the index of each one's edit. */
  private readonly addresses: number[] = [];
  private readonly hashEdits: number[] = [];

  remove(start: number, end: number): void {
    this.edits.push(start, end, 0, 0);
  }

  replace(start: number, end: number, text: string): void {
    const from = this.textBytes;
    this.texts += text;
    this.textBytes += Buffer.byteLength(text);
    this.edits.push(start, end, from, this.textBytes);
  }

  replaceByZero(start: number, end: number): void {
    this.edits.push(start, end, 0, 1);
  }

  replaceByHash(start: number, end: number, ipv4: number): void {
    this.addresses.push(ipv4);
    this.hashEdits.push(this.edits.push(start, end, 1, USUAL.length));
    this.edits.push(end, end, 0, 0);
  }

  /** The result holds until the next window is read. */
  applyTo(window: Buffer, mask: AddressMask | undefined): Buffer {
    const { edits, hashEdits, textBytes } = this;
    if (edits.length === 0) return window;
    const digits = mask?.digitsOf?.(this.addresses) ?? '';
    for (let index = 0; index < hashEdits.length; index++) {
      const from = textBytes + index * (digits.length / hashEdits.length);
      const edit = hashEdits[index] as number;
      edits[edit + 2] = from;
      edits[edit + 3] = from + HASH_DIGITS;
    }
    const texts = Buffer.from(this.texts + digits);
    return applyQuickly(window, edits, texts) ?? applyPlainly(window, edits, texts);
  }
}
