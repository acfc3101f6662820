// Parses an agent's sample as its batches would be, and stores nothing.
import { formatIdOf } from '../../shared/log-description.ts';
import type { TrialRequest } from '../../shared/messages.ts';
import { PROTOCOL_VERSION, type TrialReply } from '../../shared/protocol.ts';
import type { Core } from '../core/core.ts';
import { BOTH_FIT } from '../parse/several-formats.ts';
import { effectsOn } from '../rules/effects.ts';
import { takesAgentFormats } from './described-log.ts';
import type { Route } from './ingest.ts';
import { countMisdated, noticesOn } from './misdated.ts';
import { OTHER_SERVER_NAME, Portion } from './portion.ts';

/** A sample of very short lines would make a reply far larger than itself. */
const MAX_SHOWN = 200;

export async function trial(core: Core, named: Route, request: TrialRequest): Promise<TrialReply> {
  const { zone, labels, log: description, formats = [] } = request;
  const log = description && { description, texts: new Map(formats.map((text) => [formatIdOf(text), text])) };
  const route = { ...named, zone, labels, log };
  const context = core.ingest.contextOf(route, request, Date.now());
  const { site, source } = route;
  const parser = core.ingest.parsers.of(route);
  const portion = new Portion(parser, context, {});
  const sample = Buffer.from(request.sample, 'base64');
  await portion.take(sample);
  portion.flush('pause');
  const linesOf = <T>(wanted: string): T[] =>
    portion.runs
      .flatMap(({ area, bytes }) => (area === wanted ? bytes.toString().trimEnd().split('\n', MAX_SHOWN) : []))
      .slice(0, MAX_SHOWN)
      .map((line) => JSON.parse(line));
  const records = linesOf<TrialReply['records'][number]>('sites');
  const rejects = linesOf<TrialReply['rejects'][number]>('rejects').map(({ reason, raw }) => ({ reason, raw }));
  portion.release();
  const misdated = countMisdated(core, route.site.id, portion.runs, context.arrival);
  const onDates = Object.values(noticesOn(core, route.site.id, misdated, context.arrival));
  const notices = [
    ...parser.warnings(),
    ...portion.notices,
    ...onDates.flatMap((notice) => (notice ? `some records are ${notice}` : [])),
  ];
  const warnings = notices.filter((notice) => notice === BOTH_FIT || notice === OTHER_SERVER_NAME);
  const { filtered, dropped = {} } = portion.counts;
  const rules = effectsOn(sample, { site, parser: core.ingest.parsers.withoutRules(route), context }, dropped);
  return {
    protocol: PROTOCOL_VERSION,
    records,
    rejects,
    filtered,
    ...(rules.length > 0 && { rules, dropped: Object.values(dropped).reduce((sum, count) => sum + count, 0) }),
    ...(description && !takesAgentFormats(site.settingsOf(source), description) && { hasOwnFormat: true }),
    tooOld: misdated.tooOld,
    future: misdated.future,
    ...(notices.length > 0 && { notices }),
    ...(warnings.length > 0 && { warnings }),
  };
}
