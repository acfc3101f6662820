// Stored lines that a sender may bring a second time, by their hashes. Each stands for one line, so that equal lines
// are left out only as often as the store has them.
import { viewOf } from '../../store/record-json.ts';
import { type Area, NEWLINE } from '../../store/segment.ts';
import { hashOf } from '../resends/lines.ts';

const AFTER_TIME = '{"time":"2026-03-04T05:06:07.089Z"'.length;
const [FILE, REASON, RAW] = [',"file":"', ',"reason":"', ',"raw":"'].map((key) => Buffer.from(key)) as [
  Buffer,
  Buffer,
  Buffer,
];

/** Calls `visit` for each whole line, with its hash if it came from a file. Other lines can't be sent again. */
export function forEachLine(area: Area, bytes: Buffer, visit: (line: Buffer, hash: number | undefined) => void): void {
  const view = viewOf(bytes);
  for (let start = 0, end = bytes.indexOf(NEWLINE); end >= 0; start = end + 1, end = bytes.indexOf(NEWLINE, start)) {
    const line = bytes.subarray(start, end + 1);
    if (!line.includes(FILE)) visit(line, undefined);
    else if (area === 'sites') visit(line, hashOf(view, start, end, 0));
    else {
      // A reject has the time of its arrival, and its reason may depend on the lines that came with it.
      const origin = hashOf(view, start + AFTER_TIME, start + line.indexOf(REASON), 0);
      visit(line, hashOf(view, start + Math.max(0, line.indexOf(RAW)), end, origin | 0));
    }
  }
}

export class KnownLines {
  /** How many have not been taken. */
  left: number;
  private readonly isTaken: Uint8Array;

  /** Sorts the hashes in place. */
  constructor(private readonly hashes: Float64Array) {
    hashes.sort();
    this.left = hashes.length;
    this.isTaken = new Uint8Array(hashes.length);
  }

  /** Whether a line with this hash was left. Of equal hashes, the taken ones come first. */
  take(hash: number): boolean {
    const at = this.firstLeft(hash);
    if (this.hashes[at] !== hash) return false;
    this.isTaken[at] = 1;
    this.left--;
    return true;
  }

  /** Undoes a `take`. */
  giveBack(hash: number): void {
    this.isTaken[this.firstLeft(hash) - 1] = 0;
    this.left++;
  }

  private firstLeft(hash: number): number {
    let [low, high] = [0, this.hashes.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      const other = this.hashes[middle] as number;
      if (other < hash || (other === hash && this.isTaken[middle])) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
