// Logs what parsers have to say about a source's lines, each thing once.
import type { Log } from '../../shared/log.ts';
import type { Sender } from './cursors.ts';

/** Agents choose the names of sources. Past this many notices, no more are logged until the next start. */
const MAX_TOLD = 1000;

export class Notices {
  private readonly told = new Set<string>();

  constructor(private readonly log: Log) {}

  tell({ site, source }: Sender, notices: Iterable<string>): void {
    for (const notice of notices) {
      const key = JSON.stringify([site, source, notice]);
      if (this.told.has(key) || this.told.size >= MAX_TOLD) continue;
      this.told.add(key);
      this.log.warn({ site, source }, notice);
    }
  }
}
