// Whether `dataDir` still leads to the folder that the store was opened in.
import { statSync } from 'node:fs';
import { orUndefined } from '../../shared/or-undefined.ts';

export class StoreMoved extends Error {
  constructor() {
    super(
      "the collector's system.dataDir was moved, replaced or unmounted while it ran: put the folder back, or " +
        'correct system.dataDir and restart the collector',
    );
  }
}

/** It names one file or folder, whatever path leads to it. Undefined if nothing is there. */
export function identityOf(path: string): string | undefined {
  const stats = orUndefined(() => statSync(path, { bigint: true }));
  return stats && `${stats.dev}:${stats.ino}`;
}

export class Location {
  private readonly identity: string | undefined;

  constructor(private readonly dataDir: string) {
    this.identity = identityOf(dataDir);
  }

  get holds(): boolean {
    return identityOf(this.dataDir) === this.identity;
  }

  check(): void {
    if (!this.holds) throw new StoreMoved();
  }
}
