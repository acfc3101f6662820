// How long a query may run, and how it shares the process. The routes' limits are in http/query-queue.ts.

export interface TimeBudget {
  /** Whether the query should stop and answer with what it has found. */
  isSpent(): boolean;
  /** A scan calls this after each chunk. It may pause the query, or throw to end it. */
  giveWay(): Promise<void>;
  /** Runs the scan of one chunk, under a time limit if that could be slow. */
  guard(work: () => void): void;
}

export const UNLIMITED: TimeBudget = { isSpent: () => false, giveWay: async () => {}, guard: (work) => work() };
