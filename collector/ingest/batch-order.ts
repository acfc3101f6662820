// Batches of one stream travel side by side and may overtake each other. The later one waits here for the earlier.

/** After this, the earlier batch counts as lost, and the receipt sends the agent back to it. */
const MAX_WAIT_MS = 3000;

export class BatchOrder {
  private readonly waiting = new Map<string, Set<() => void>>();

  /** Resolves once `isDue` holds after a move of the stream's cursor, or after the longest wait. */
  wait(key: string, isDue: () => boolean): Promise<void> {
    return new Promise((resolve) => {
      const checks = this.waiting.get(key) ?? new Set();
      const end = (): void => {
        clearTimeout(timer);
        checks.delete(check);
        if (checks.size === 0) this.waiting.delete(key);
        resolve();
      };
      const check = (): void => void (isDue() && end());
      const timer = setTimeout(end, MAX_WAIT_MS);
      this.waiting.set(key, checks.add(check));
    });
  }

  moved(key: string): void {
    for (const check of this.waiting.get(key) ?? []) check();
  }
}
