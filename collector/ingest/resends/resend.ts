/** NginxPulse's agent pauses for 30 s at most. */
const MAX_PAUSE_MS = 120_000;

/** One sender's resend that is under way. It takes many requests, and a file's share of one may be a single line. */
export class Resend {
  /** The position of the last request's last line, if that was dropped. */
  openEnd?: number;
  /** The earliest position that has been shown to be a part of it. */
  from: number;
  private lastSeen = Date.now();
  /** One bit for each position. */
  private readonly dropped: Uint8Array;

  /** It can repeat only what the history had when it began: the positions from `first` up to `end`. */
  constructor(
    private readonly first: number,
    private readonly end: number,
  ) {
    this.from = end;
    this.dropped = new Uint8Array(Math.ceil((end - first) / 8));
  }

  get isOver(): boolean {
    return Date.now() - this.lastSeen > MAX_PAUSE_MS;
  }

  /** Each delivered line comes again at most once, so a further equal line is a new one. */
  readonly mayStillBring = (position: number): boolean => {
    const bit = position - this.first;
    return position < this.end && ((this.dropped[bit >> 3] ?? 0) & (1 << (bit & 7))) === 0;
  };

  drop(positions: number[]): void {
    for (const position of positions) {
      const bit = position - this.first;
      this.dropped[bit >> 3] = (this.dropped[bit >> 3] ?? 0) | (1 << (bit & 7));
    }
    this.lastSeen = Date.now();
  }
}
