// What an agent's last report says is wrong with one of its routes.
import type { Report } from '../../shared/messages.ts';
import { ROTATION_GAP_MS } from '../../shared/tail/unmatched-paths.ts';
import { aboutUnmatched } from '../sources/unmatched.ts';
import { type Contact, isSilent } from './contact.ts';

/** An agent's first report may come before it has looked for its files, so one report is not enough. */
const START_MS = 1500;

/** An older agent reports only that it has no file at this moment, so the collector waits out a rotation or a start. */
export function noFileDueAt(before: Contact, { fileCount, unmatched }: Report, now: number): number | undefined {
  if (unmatched || fileCount > 0) return undefined;
  return before.noFileDueAt ?? now + (before.report?.fileCount ? ROTATION_GAP_MS : START_MS);
}

function olderAgentError(agent: string, contact: Contact, now: number): string | undefined {
  const { noFileDueAt: dueAt, lastContact } = contact;
  if (dueAt === undefined || (lastContact < dueAt && !isSilent(contact, now))) return undefined;
  return `no file on ${agent} matches the route's "paths", so nothing is read: nginxpulse-agent -check names those to correct`;
}

export function routeProblemsOf(agent: string, contact: Contact, now: number): { error?: string; note?: string } {
  const { unmatched, failure } = contact.report ?? {};
  const { error, note } = unmatched ? aboutUnmatched(unmatched, agent) : {};
  return {
    error:
      contact.files.find((file) => file.error)?.error ??
      error ??
      olderAgentError(agent, contact, now) ??
      (failure && `the last -once run on ${agent} was incomplete: ${failure}`),
    note,
  };
}
