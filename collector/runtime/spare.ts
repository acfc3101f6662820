// Keeps something large, such as a WebAssembly module's memory, from one use to the next, and lets it go once it is unused.
// A `WeakRef` would not do: making a large memory starts a garbage collection, and the next collection would free it again.

/** It is several times the pause between two rounds of the indexer. */
const KEEP_MS = 12_000;

export class Spare<T> {
  private value?: T;
  private timer?: NodeJS.Timeout;

  /** Each value is given only once. */
  take(): T | undefined {
    const { value } = this;
    this.value = undefined;
    return value;
  }

  keep(value: T | undefined): void {
    this.value = value;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.take(), KEEP_MS).unref();
  }
}
