// Tells an agent's `-resend` which date to give. Only the collector knows how far its sweeps have come.
import type { CursorsReply } from '../../shared/protocol.ts';
import type { Core } from '../core/core.ts';
import { oldestKeptDay, retentionOf } from '../store/kept-days.ts';
import { dayOf } from '../store/segment.ts';
import { type Cursor, Cursors, senderOf } from './cursors.ts';

/** The `before` of the file that was last sent again to the site. */
function lastResendBefore({ store }: Core, site: string): string | undefined {
  let last: Cursor | undefined;
  for (const [key, cursor] of new Cursors(store).committed) {
    if (cursor.before && cursor.updated >= (last?.updated ?? 0) && senderOf(key).site === site) last = cursor;
  }
  return last?.before;
}

export function resendDays(core: Core, site: string, now: number): CursorsReply['resend'] {
  let oldestStored = dayOf(now);
  for (const segment of core.store.segments.values()) {
    if (segment.area === 'sites' && segment.site === site && segment.day < oldestStored) oldestStored = segment.day;
  }
  const earlier = lastResendBefore(core, site);
  const advice = [
    `the site ${site} has no record before ${oldestStored}, so -before ${oldestStored} repeats nothing`,
    ...(earlier && earlier > oldestStored
      ? [`The last resend had -before ${earlier}: give that to finish it, or for a file that lost the same days`]
      : []),
  ].join('. ');
  return { keptFrom: oldestKeptDay(core, site, now), setting: retentionOf(core, site).key, advice };
}
