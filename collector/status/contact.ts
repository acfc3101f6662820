// What a sender last said, and when that makes it silent.
import type { FileReport, Report } from '../../shared/messages.ts';

export interface Contact {
  address?: string;
  lastContact: number;
  /** When it last had nothing more to send. */
  caughtUp: number;
  report?: Pick<
    Report,
    'version' | 'intervalMs' | 'fileCount' | 'unreadBytes' | 'heldBytes' | 'lostBytes' | 'unmatched' | 'failure'
  >;
  /** It has sent all that it had and ended, as -once does, so no report is due. */
  done?: boolean;
  /** Only an older agent that reports no file has it. From this time on, such a report is an error. */
  noFileDueAt?: number;
  /** They are large, so they are not saved. */
  files: FileReport[];
}

const KEEP_MS = 30 * 86_400_000;
const MISSED_REPORTS = 3;
/** For a sender that makes no reports, as NginxPulse's own agent. */
const SILENT_WITHOUT_REPORTS_MS = 15 * 60_000;

export function silentAfterMs({ report }: Contact): number {
  return report ? MISSED_REPORTS * report.intervalMs : SILENT_WITHOUT_REPORTS_MS;
}

export function isOverdue(contact: Contact, now: number): boolean {
  return now - contact.lastContact > silentAfterMs(contact);
}

export function isSilent(contact: Contact, now: number): boolean {
  return !contact.done && isOverdue(contact, now);
}

export function isExpired({ lastContact }: Contact, now: number): boolean {
  return now - lastContact > KEEP_MS;
}
