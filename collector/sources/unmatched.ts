// What the status says of paths that match no file, in the same words for agents and for pull sources.
import type { Unmatched } from '../../shared/messages.ts';

/** It is an error if no path has a file, and a note if only some lack one. `agent` is absent for a pull source. */
export function aboutUnmatched({ paths, count, total }: Unmatched, agent?: string): { error?: string; note?: string } {
  if (count === 0) return {};
  const more = count > paths.length ? ` or ${count - paths.length} more` : '';
  const fact = `no file${agent ? ` on ${agent}` : ''} matches ${paths.join(' or ')}${more}`;
  if (count < total) return { note: `${fact}: correct or remove that path, unless its log is yet to be written` };
  const program = agent ? 'agent' : 'collector';
  return {
    error: `${fact}, so nothing is read: correct the path in the ${program}'s config, and test it with nginxpulse-${program} -check`,
  };
}
