// What the tailers of one process share.

export interface BudgetOptions {
  /** Default: half of what the process may open. */
  maxOpenFiles?: number;
  maxBytesInFlight?: number;
  /** Absent or 0: no limit. */
  maxBytesPerSecond?: number;
}

export class Budget {
  constructor(readonly options: BudgetOptions = {}) {}
}
