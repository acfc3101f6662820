// What the status says of senders whose records are too old to be kept, or dated in the future.
import { nameOf } from '../ingest/cursors.ts';
import { misdatedWarnings } from '../ingest/misdated.ts';
import { oldestKeptDay, type RetentionSettings } from '../store/kept-days.ts';
import type { Member } from './fleet.ts';

/** After the last such record. By then its records may be long gone, and someone has to learn why. */
const SHOWN_MS = 7 * 86_400_000;
/** A source may have thousands of senders, each of which has its own row. */
const MAX_NAMED = 3;

function warningsOf(settings: RetentionSettings, member: Member, now: number): string[] {
  const { site, tooOldBefore = '', tooOldAt = 0, futureAt = 0 } = member;
  const isOld = now - tooOldAt < SHOWN_MS && oldestKeptDay(settings, site, now) >= tooOldBefore;
  const [tooOld, future] = [isOld ? member.tooOld : 0, now - futureAt < SHOWN_MS ? member.future : 0];
  return misdatedWarnings(settings, site, { tooOld, tooOldBefore, future }, now);
}

/** The warning of too old records ends as soon as the retention is raised. */
export function dateWarningOf(settings: RetentionSettings, members: Member[], now: number): string | undefined {
  const [first, ...others] = members.filter((member) => warningsOf(settings, member, now).length > 0);
  if (!first) return undefined;
  const named = others.slice(0, MAX_NAMED).map(nameOf).join(', ');
  const more = others.length > MAX_NAMED ? `, and ${others.length - MAX_NAMED} more` : '';
  const also = named && `. See also ${named}${more}`;
  return `from ${nameOf(first)}, ${warningsOf(settings, first, now).join('. ')}${also}`;
}
