// A sleep that can be ended early, also by a call that comes before it.
import { setTimeout as sleep } from 'node:timers/promises';

export class Alarm {
  isRinging = false;
  private end?: () => void;

  readonly ring = (): void => {
    this.isRinging = true;
    this.end?.();
  };

  /** Sleeps for at least `least` milliseconds, and for at most `most`. */
  async sleep(least: number, most: number): Promise<void> {
    const start = performance.now();
    if (!this.isRinging) {
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, most);
        this.end = () => {
          clearTimeout(timer);
          resolve();
        };
      });
    }
    const left = Math.min(least, most) - (performance.now() - start);
    if (this.isRinging) await sleep(Math.max(0, left));
    this.isRinging = false;
  }
}
