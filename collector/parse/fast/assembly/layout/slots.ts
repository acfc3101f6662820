// The classes in this folder describe bytes in the WebAssembly memory. TypeScript writes them and AssemblyScript reads
// them, and both compile these files. Every field takes four bytes: it is an i32, or the address of another entry.
// Entries that have a `next` of their own class form a linked list, which ends with the address 0.

/** The initial value of a reference. A field declared as `slot!: Slot` would be checked for null at each read. */
export function unset<T>(): T {
  return 0 as T;
}

/** The bytes from the address `start` up to `end`. Only texts in a list use `next`. */
export class Text {
  start: i32 = 0;
  end: i32 = 0;
  next: Text = unset();

  get length(): i32 {
    return this.end - this.start;
  }

  set(start: i32, end: i32): void {
    this.start = start;
    this.end = end;
  }
}

/** The text that a step matched. `start` is 0 if the line has no such text, or if the text is in the record already. */
export class Slot extends Text {
  /** The number that a piece of time stands for. */
  value: i32 = 0;
  /** One more than `value` was on the format's last line, or 0 if that line lacked the piece. */
  lastValue: i32 = 0;
  /** For an epoch time, how many of its whole digits count less than a second. For a fraction of a second, 1. */
  scale: i32 = 0;
}

export class SlotList {
  next: SlotList = unset();
  slot: Slot = unset();
}
