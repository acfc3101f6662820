// What the rows of agents and of sources in the status have in common.
import type { Core } from '../core/core.ts';
import type { SourceStatus } from '../sources/sources.ts';
import { type Contact, isOverdue } from './contact.ts';
import { dateWarningOf } from './date-warning.ts';
import type { Member } from './fleet.ts';
import { routeProblemsOf } from './route-problems.ts';

/** Times are ISO 8601. */
export interface Flow {
  site: string;
  source: string;
  last_contact?: string;
  /** When a line last arrived, whatever time it bears. */
  last_line?: string;
  /** The log has had no line for much longer than is its habit. The next two keys are there only then. */
  quiet: boolean;
  quiet_seconds?: number;
  usual_gap_seconds?: number;
  /** How long it has been since nothing was waiting. */
  lag_seconds: number;
  unread_bytes: number;
  lost_bytes: number;
  /** Lines a second, over the last minute. */
  rate: number;
  stored: number;
  rejected: number;
  filtered: number;
  deduped: number;
  /** Of those stored, the records that arrived older than the retention allows, and those dated in the future. */
  too_old: number;
  future: number;
  /** Who has lately sent such records, and the remedy. */
  date_warning?: string;
  last_reject_reason?: string;
  error?: string;
  /** Something that may be a mistake, and stops nothing else. */
  note?: string;
}

/** Lines are counted for each name, which is a member. Bytes are reported by each agent, which is a contact. */
export interface Feed {
  member: Member;
  contacts: Contact[];
}

const iso = (time: number | undefined): string | undefined => (time ? new Date(time).toISOString() : undefined);
const sum = <T>(items: T[], of: (item: T) => number | undefined): number =>
  items.reduce((total, item) => total + (of(item) ?? 0), 0);
const most = <T>(items: T[], of: (item: T) => number): number =>
  items.reduce((largest, item) => Math.max(largest, of(item)), 0);

/** A source is quiet if all the logs that are read for it are. Of a silent agent's log, nothing is known. */
function quietOf(feeds: Feed[], now: number): Pick<Flow, 'quiet' | 'quiet_seconds' | 'usual_gap_seconds'> {
  const read = feeds.filter(({ contacts }) => contacts.some((contact) => !contact.done && !isOverdue(contact, now)));
  const quiets = read.flatMap(({ member }) => member.habit.quiet ?? []);
  const [latest] = quiets.length === read.length ? quiets.sort((a, b) => a.gapMs - b.gapMs) : [];
  if (!latest) return { quiet: false };
  const { gapMs, usualMs } = latest;
  return { quiet: true, quiet_seconds: Math.floor(gapMs / 1000), usual_gap_seconds: Math.ceil(usualMs / 1000) };
}

export function flowOf(core: Core, site: string, source: string, feeds: Feed[], now: number): Flow {
  const members = feeds.map(({ member }) => member);
  const contacts = feeds.flatMap((feed) => feed.contacts);
  const problems = feeds.flatMap((feed) =>
    feed.contacts.map((contact) => routeProblemsOf(feed.member.agent ?? '', contact, now)),
  );
  // What a finished -once has left, such as half a line, is for its next run.
  const behind = contacts.filter(({ report, done }) => report?.unreadBytes && !done);
  return {
    site,
    source,
    last_contact: iso(most(contacts, ({ lastContact }) => lastContact)),
    last_line: iso(most(members, ({ lastLine = 0 }) => lastLine)),
    ...quietOf(feeds, now),
    lag_seconds: Math.floor(most(behind, ({ caughtUp }) => now - caughtUp) / 1000),
    unread_bytes: sum(contacts, ({ report }) => report?.unreadBytes),
    lost_bytes: sum(contacts, ({ report }) => report?.lostBytes),
    rate: Math.round(sum(members, ({ rate }) => rate.perSecond(now)) * 10) / 10,
    stored: sum(members, ({ stored }) => stored),
    rejected: sum(members, ({ rejected }) => rejected),
    filtered: sum(members, ({ filtered }) => filtered),
    deduped: sum(members, ({ deduped }) => deduped),
    too_old: sum(members, ({ tooOld }) => tooOld),
    future: sum(members, ({ future }) => future),
    date_warning: dateWarningOf(core, members, now),
    last_reject_reason: members.findLast(({ reason }) => reason)?.reason,
    // The order of the senders changes with each report, and the text that is shown must not.
    error: problems.flatMap(({ error }) => error || []).sort()[0],
    note: problems.flatMap(({ note }) => note || []).sort()[0],
  };
}

export function withPull(flow: Flow, pull: SourceStatus): Flow {
  return {
    ...flow,
    last_contact: iso(pull.lastContact) ?? flow.last_contact,
    lag_seconds: Math.max(flow.lag_seconds, Math.floor(pull.lagSeconds)),
    unread_bytes: flow.unread_bytes + pull.unreadBytes,
    lost_bytes: flow.lost_bytes + pull.lostBytes,
    error: pull.error ?? flow.error,
    note: pull.note ?? flow.note,
  };
}
