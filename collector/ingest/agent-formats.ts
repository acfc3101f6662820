// The format strings that agents have read in their web servers' configs. Batches, cursors and rejects name them by id.
// They are notes of the store, so a restart, a backup and a replay all have them.

import { type DescribedLog, formatIdOf, type LogDescription } from '../../shared/log-description.ts';
import { SerialQueue } from '../runtime/serial-queue.ts';
import type { Note } from '../store/catalog.ts';
import type { Store } from '../store/store.ts';

const TABLE = 'agent formats';
const VERSION = 1;
/** At most 2 MB. The one that was used longest ago gives way, and an agent that needs it again sends it again. */
export const MAX_FORMATS_PER_SITE = 256;
/** `used` costs a commit, so it is written only this often. */
const USED_STEP_MS = 86_400_000;

interface Stored {
  version: typeof VERSION;
  text: string;
  used: number;
}

const keyOf = (site: string, id: string): string => JSON.stringify([site, id]);

export class AgentFormats {
  private readonly adding = new SerialQueue();

  constructor(private readonly store: Store) {}

  /** Calls take turns, so that each counts the formats of those before it. */
  add(site: string, text: string, now: number): Promise<void> {
    return this.adding.run(async () => {
      const key = keyOf(site, formatIdOf(text));
      if (this.stored(key)) return;
      const prefix = keyOf(site, '').slice(0, -'"]'.length);
      const ofSite = [...(this.store.notes(TABLE) as ReadonlyMap<string, Stored>)].filter(([k]) =>
        k.startsWith(prefix),
      );
      const newestFirst = ofSite.reverse().sort(([, a], [, b]) => b.used - a.used);
      const removals = newestFirst.slice(MAX_FORMATS_PER_SITE - 1).map(([old]): Note => [TABLE, old, null]);
      await this.store.commit({ notes: [...removals, [TABLE, key, { version: VERSION, text, used: now }]] });
    });
  }

  /** With the texts that the site has. */
  withTexts(site: string, description: LogDescription): DescribedLog {
    const texts = new Map<string, string>();
    for (const { id } of description.formats) {
      const text = id && this.stored(keyOf(site, id))?.text;
      if (text) texts.set(id, text);
    }
    return { description, texts };
  }

  /** For a batch. Undefined if the site lacks one of the texts. */
  async use(site: string, description: LogDescription, now: number): Promise<DescribedLog | undefined> {
    const log = this.withTexts(site, description);
    if (description.formats.some(({ id }) => id && !log.texts.has(id))) return undefined;
    const notes = [...log.texts.keys()].flatMap((id): Note[] => {
      const stored = this.stored(keyOf(site, id)) as Stored;
      return Math.abs(now - stored.used) < USED_STEP_MS ? [] : [[TABLE, keyOf(site, id), { ...stored, used: now }]];
    });
    if (notes.length > 0) await this.store.commit({ notes });
    return log;
  }

  private stored(key: string): Stored | undefined {
    const stored = this.store.latestNote(TABLE, key) as Stored | undefined;
    return stored?.version === VERSION ? stored : undefined;
  }
}
