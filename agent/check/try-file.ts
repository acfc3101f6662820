// The part of -check that has the collector parse some lines of a file, and says what came of them.
import type { TrialReply } from '../../shared/protocol.ts';
import type { RouteConfig } from '../config.ts';
import type { Outgoing } from '../outgoing.ts';
import type { Server } from '../server.ts';
import { type Sample, samplesOf } from './sample.ts';

const MAX_SHOWN_LENGTH = 300;
export const NEVER = new AbortController().signal;

/** A `WARN` means that not all is well, and leaves the exit code as it is. A consequence ends the report. */
export type Say = (verdict: 'ok' | 'note' | 'WARN' | 'FAIL', text: string, consequence?: string) => void;
const NOT_KEPT = 'some records would not be kept';

export interface Trials {
  server: Server;
  route: RouteConfig;
  outgoing: Outgoing;
  say: Say;
}

interface Tried extends TrialReply {
  /** Such as "first lines of access.log". */
  lines: string;
  sample: Sample;
  /** They were parsed by the format from the web server's config. */
  isDescribed: boolean;
}

/** A format from the server's config may be so new that only the very last lines are in it. */
function isFormatWrong({ records, rejects, filtered, isDescribed }: Tried): boolean {
  const parsed = records.length + filtered;
  return rejects.length > parsed && (parsed === 0 || !isDescribed);
}

/** Gives the collector's notices, which all files of a route may share. */
export async function tryFile(file: string, trials: Trials): Promise<string[]> {
  const { server, say } = trials;
  const tryLines = async (which: string, sample: Sample): Promise<Tried> => {
    const { redactedLines: _, ...request } = sample;
    const reply = await server.trial(request, NEVER);
    const isDescribed = sample.log !== undefined && server.takes.formats && !reply.hasOwnFormat;
    return { ...reply, lines: `${which} lines of ${file}`, sample, isDescribed };
  };
  const samples = await samplesOf(file, trials.outgoing);
  if (!samples.first) {
    say('note', `${file} does not begin with a whole line, so its format is not tried`);
    return [];
  }
  const first = await tryLines('first', samples.first);
  const last = samples.last && (await tryLines('last', samples.last));
  // The config describes the lines that the server writes now. Other formats may need a header from the file's start.
  const judged = first.isDescribed && last ? last : first;
  tellOfRecords(judged, trials);
  if (judged !== first && first.rejects.length > 0 && judged.rejects.length === 0) {
    const fact = `${first.rejects.length} are in a format that the server's config does not have, and will be rejects`;
    say('WARN', `${first.lines}: ${fact}. To leave them out, rotate the log before the first start`);
  }
  const { tooOld = 0, future = 0 } = first;
  if (tooOld + future) say('WARN', `${first.lines}: ${tooOld} too old to be kept, ${future} in the future`, NOT_KEPT);
  tellOfUnreadValues(last ? [last, first] : [first], say);
  const ownFormat =
    "the site or the source names a format of its own, so the formats in the server's config are not used: to use them, remove logType, logFormat and logRegex there";
  const { notices = [], warnings = [] } = judged;
  for (const warning of warnings) say('WARN', `${file}: ${warning}`);
  return [...notices.filter((notice) => !warnings.includes(notice)), ...(first.hasOwnFormat ? [ownFormat] : [])];
}

function tellOfRecords(tried: Tried, { route, say }: Trials): void {
  const { lines, records, rejects, filtered, dropped = 0, rules = [], isDescribed } = tried;
  const counts = `${lines}: ${records.length} parsed, ${rejects.length} rejected, ${filtered} filtered`;
  const [reject] = rejects;
  if (reject) {
    const remedy = isDescribed
      ? "the format is the one in the server's config, so reload the server if that was edited, see what else writes the file, or exclude it"
      : "set this site's logType or logFormat on the collector to the format that writes the file";
    const verdict = isFormatWrong(tried) ? 'FAIL' : isDescribed ? 'WARN' : 'note';
    say(verdict, `${counts}: ${reject.reason}; ${remedy}. The line: ${reject.raw.slice(0, MAX_SHOWN_LENGTH)}`);
  } else if (records.length) say('ok', `${counts}, such as ${JSON.stringify(records[0]).slice(0, MAX_SHOWN_LENGTH)}`);
  else say('note', filtered > dropped ? `${counts}: their host is not among the site's domains` : counts);
  if (route.redact)
    say(
      'ok',
      `redact ${route.redact.join(', ')}: values are overwritten in ${tried.sample.redactedLines} of these lines`,
    );
  for (const rule of rules) say('ok', rule);
  if (dropped > 0 && records.length === 0) say('WARN', `${lines}: the drop rules leave out every record`, NOT_KEPT);
}

/** A default format keeps whatever follows its known values as text, in `fields.extra`. */
function tellOfUnreadValues(samples: Tried[], say: Say): void {
  for (const { lines, records, isDescribed } of samples) {
    const [example] = records.flatMap(({ fields }) => (fields as { extra?: string })?.extra ?? []);
    if (example === undefined || isDescribed) continue;
    const fact = `values such as ${JSON.stringify(example.slice(0, MAX_SHOWN_LENGTH))} are not understood, and end up in fields.extra`;
    const remedy =
      "set serverConfig here to nginx's or Apache's config, or give the site its logFormat on the collector";
    say('WARN', `${lines}: ${fact}: ${remedy}`);
    return;
  }
}
