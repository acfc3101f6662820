// Which days a site keeps: from its `logRetentionDays` back, to 24 hours ahead.
import type { Sites } from '../config/sites.ts';
import { dayOf } from './segment.ts';

/** A reload replaces both, so they are read again at each use. */
export interface RetentionSettings {
  readonly config: { system: { logRetentionDays: number; maxStoreBytes?: number } };
  readonly sites: Sites;
}

const DAY_MS = 86_400_000;

/** `key` names the setting for a message. A site that has left the config has the system's. */
export function retentionOf({ config, sites }: RetentionSettings, site: string): { days: number; key: string } {
  const days = sites.all.find(({ id }) => id === site)?.logRetentionDays;
  if (days) return { days, key: `logRetentionDays of the site ${site}` };
  return { days: config.system.logRetentionDays, key: 'system.logRetentionDays' };
}

/** A sweep at `now` removes the site's days before this one. */
export function oldestKeptDay(settings: RetentionSettings, site: string, now: number): string {
  return dayOf(Math.max(0, now - retentionOf(settings, site).days * DAY_MS));
}

/** Later days are future days. A wrong time zone can put real records up to 24 hours ahead. */
export function lastRealDay(now: number): string {
  return dayOf(now + DAY_MS);
}
