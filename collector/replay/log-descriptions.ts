// By which of an agent's formats a reject is replayed. The agent may have learnt the right one only after it sent the
// line, so what it last said of the file counts as well as what it said then.
import { type LogDescription, MAX_FORMATS } from '../../shared/log-description.ts';
import { CURSORS, type Cursor, senderOf } from '../ingest/cursors.ts';
import type { StoredReject } from '../ingest/portion.ts';
import type { Store } from '../store/store.ts';

type Origin = Pick<StoredReject, 'source' | 'agent' | 'file'>;

const keyOf = ({ source, agent, file }: Origin): string => JSON.stringify([source, agent, file]);

export class LogDescriptions {
  /** For each file, the cursor that moved last. */
  private readonly latest = new Map<string, Cursor>();

  constructor(store: Store, site: string) {
    for (const [key, cursor] of store.notes(CURSORS) as ReadonlyMap<string, Cursor>) {
      const sender = cursor.log && senderOf(key);
      if (sender?.site !== site) continue;
      const file = keyOf({ ...sender, file: cursor.file });
      if (cursor.updated >= (this.latest.get(file)?.updated ?? 0)) this.latest.set(file, cursor);
    }
  }

  of(reject: Origin & Pick<StoredReject, 'time' | 'log'>): LogDescription | undefined {
    const [then, now] = [reject.log, this.latest.get(keyOf(reject))?.log];
    if (!then || now?.type !== then.type) return then ?? now;
    const forgotten = then.formats
      .filter(({ id }) => !now.formats.some((format) => format.id === id))
      .map(({ id, until = Date.parse(reject.time) }) => ({ id, until }));
    return { ...then, formats: [...now.formats.slice(0, MAX_FORMATS - forgotten.length), ...forgotten] };
  }
}
