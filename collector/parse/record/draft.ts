import type { Meaning, TimePiece } from '../tokens.ts';

/** A record in the making. The matcher fills it, and so do readers of structured logs. */
export interface Draft {
  /**
   * Takes a value whose escapes are undone; a list is its items joined by `, `. It drops what is absent, converts
   * numbers and units, splits request lines and lists, and moves to `fields` what does not fit its target.
   */
  put(meaning: Meaning, value: string): void;
  /** Takes the text that a piece of time matched. */
  putTime(piece: TimePiece, text: string): void;
}
