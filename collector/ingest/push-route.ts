// POST /api/ingest/logs: our agent's batches and messages, and NginxPulse's JSON. docs/protocol.md describes them.
import { randomUUID } from 'node:crypto';
import * as z from 'zod/mini';
import { isObject } from '../../shared/config/spelling.ts';
import { formatIdOf } from '../../shared/log-description.ts';
import { type CursorsRequest, messageSchema, type Report } from '../../shared/messages.ts';
import { orUndefined } from '../../shared/or-undefined.ts';
import * as wire from '../../shared/protocol.ts';
import { listSites, type Site } from '../config/sites.ts';
import type { Core } from '../core/core.ts';
import { tooLarge } from '../http/body.ts';
import type { Gate } from '../http/gate.ts';
import { type JsonBody, readJson } from '../http/json.ts';
import { HttpError, type Route as HttpRoute, type Request } from '../http/route.ts';
import { validate } from '../http/validate.ts';
import { isPolled, pushedWarning } from '../sources/pushed.ts';
import type { Fleet } from '../status/fleet.ts';
import type { Route } from './ingest.ts';
import { misdatedWarnings, noticesOn } from './misdated.ts';
import { resendDays } from './resend-days.ts';
import { trial } from './trial.ts';

const protocol = wire.PROTOCOL_VERSION;
/** About 300 KB. */
const CURSORS_PER_PAGE = 1000;
/** Senders choose their names, so the log warns of only so many shared ones. The status shows them all. */
const MAX_SHARED_NAMES = 1000;
const UPGRADE = 'use an agent and a collector of the same release';

const linesSchema = z.object({
  website_id: z.string(),
  source_id: z.nullish(z.string().check(z.maxLength(128))),
  // `readJson` has taken the list's items out.
  lines: z.nullish(z.array(z.never())),
});

function checkProtocol(value: unknown): unknown {
  if (!isObject(value) || typeof value.protocol !== 'number' || value.protocol <= protocol) return value;
  const fault = `the agent speaks protocol ${value.protocol}, and this collector only ${protocol}`;
  throw new HttpError(400, `${fault}: upgrade the collector`);
}

function readBatchHeader(text: string): wire.BatchHeader {
  const value: unknown = orUndefined(() => JSON.parse(Buffer.from(text, 'base64url').toString()));
  const what = `the ${wire.BATCH_HEADER} header`;
  if (value === undefined) throw new HttpError(400, `${what} is damaged: check what a proxy does to it`);
  return validate(wire.batchHeaderSchema, checkProtocol(value), what, UPGRADE);
}

/** Senders behind one proxy are told apart even if it is not trusted: a forged address keeps no line out of the store. */
function originOf({ headers, address }: Request): string {
  const [first = ''] = String(headers['x-forwarded-for'] ?? '').split(',', 1);
  return first.trim().replace(/(?<=^[\d.]+|\]):\d+$/, '') || address;
}

export function pushRoute(core: Core, fleet: Fleet, gate: Gate): HttpRoute {
  const { ingest } = core;
  const run = randomUUID();
  /** At most one for each source in the config. */
  const warned = new Set<string>();
  const sharedNames = new Set<string>();

  function warnIfPolled({ site, source }: Route, sender: string): void {
    if (!isPolled(site, source) || warned.has(`${site.id} ${source}`)) return;
    warned.add(`${site.id} ${source}`);
    core.log.warn({ site: site.id, source }, pushedWarning(site, source, sender));
  }

  function siteOf(written: string, { grant }: Request): Site {
    const site = core.sites.find(written) ?? core.sites.find(written.trim());
    if (site && grant.allows(site.id)) return site;
    const known = listSites(core.sites.all.filter(({ id }) => grant.allows(id)));
    if (site) throw new HttpError(403, `this access key may not write to the site ${site.id}: its sites are ${known}`);
    throw new HttpError(400, `unknown site ${JSON.stringify(written.slice(0, 128))}: the known sites are ${known}`);
  }

  async function takeBatch(header: wire.BatchHeader, request: Request): Promise<object> {
    const { source, agent, zone, labels, start, end, skip = 0, context = 0, overlong } = header;
    const route: Route = { site: siteOf(header.site, request), source, agent, zone, labels };
    const expected = context + end - start - skip;
    if (!overlong && expected > wire.MAX_BODY_BYTES) throw tooLarge();
    // In a crowd, a batch that is early must not take the room that the one before it waits for.
    const waited = gate.isCrowded && header.follows;
    if (waited) await gate.waitAside(() => ingest.turn(route, header));

    const body = await request.body(expected);
    if (body.length < context || (overlong ? body.length > expected : body.length !== expected)) {
      const fault = `the body has ${body.length} bytes where its header says ${expected}`;
      throw new HttpError(400, `${fault}: check that no proxy changes request bodies`);
    }
    route.log = header.log && (await ingest.formats.use(route.site.id, header.log, Date.now()));
    if (header.log && !route.log) {
      throw new HttpError(wire.UNKNOWN_FORMAT_STATUS, 'the batch names a format that the site lacks: send that first');
    }
    if (!header.before) warnIfPolled(route, agent);
    // V8 takes a slow path for a literal that begins with a spread and then adds a key.
    const { dropped: _, ...receipt } = await ingest.batch(route, {
      body,
      ...header,
      follows: header.follows && !waited,
    });
    // A file that is sent again says nothing of how the running agent is doing.
    if (!header.before) fleet.heard({ site: route.site.id, source, agent }, request.address, !header.more);
    return { protocol, ...receipt, ...noticesOn(core, route.site.id, receipt, Date.now()) };
  }

  async function takeLines({ value, lines }: JsonBody, request: Request): Promise<object> {
    // Our agent falls back to this form only for a NginxPulse server, and must learn that this is none.
    if (request.headers[wire.PROTOCOL_HEADER]) throw new HttpError(409, 'this collector takes byte ranges: send those');
    const remedy = 'send {"website_id": "...", "source_id": "...", "lines": ["..."]}';
    const { website_id, source_id, lines: list } = validate(linesSchema, value, 'the body', remedy);
    const site = siteOf(website_id, request);
    if (!list || !lines?.count) throw new HttpError(400, `there are no lines in the body: ${remedy}`);
    const route = {
      site,
      source: source_id?.trim() || wire.DEFAULT_SOURCE,
      maxLineBytes: core.config.system.maxLineBytes,
    };
    warnIfPolled(route, request.address);
    const counts = await ingest.lines(route, request.address, lines.bytes, originOf(request));
    fleet.heard({ site: site.id, source: route.source, agent: request.address }, request.address, true);
    const { stored: accepted, deduped = 0, rejected, filtered, reason, tooOld, future } = counts;
    const warning = misdatedWarnings(core, site.id, counts, Date.now()).join('. ') || undefined;
    const ifAny = { filtered: filtered || undefined, reason, too_old: tooOld, future, warning };
    return { success: true, accepted, deduped, rejected, ...ifAny };
  }

  async function listCursors(route: Route, { after = '', resend = false }: CursorsRequest): Promise<wire.CursorsReply> {
    // The agent may have been killed while its last batch was on its way to the disk.
    await core.store.commit({});
    const rest = ingest.cursors(route).filter(({ stream, before }) => stream > after && Boolean(before) === resend);
    const cursors = rest.slice(0, CURSORS_PER_PAGE);
    const next = rest.length > cursors.length ? cursors.at(-1)?.stream : undefined;
    const polled = isPolled(route.site, route.source) || undefined;
    const days = resend ? resendDays(core, route.site.id, Date.now()) : undefined;
    const about = {
      polled,
      takesLabels: true,
      takesFormats: true,
      similarSource: route.site.similarSource(route.source),
    };
    return { protocol, cursors, next, ...about, run, journal: ingest.journalOf(route), resend: days };
  }

  function takeReport({ site, source }: Route, report: Report, { address }: Request): wire.ReportReply {
    const sameName = fleet.reported({ ...report, site: site.id }, address);
    if (sameName > 0 && !sharedNames.has(report.agent) && sharedNames.size < MAX_SHARED_NAMES) {
      sharedNames.add(report.agent);
      core.log.warn({ site: site.id, source }, wire.sameNameWarning(report.agent));
    }
    return { protocol, sameName: sameName || undefined, run };
  }

  async function takeJson(request: Request): Promise<object> {
    const body = readJson(await request.body(), true);
    const { value } = body;
    if (!isObject(value) || !('protocol' in value) || 'lines' in value) return takeLines(body, request);
    const message = validate(messageSchema, checkProtocol(value), 'the message', UPGRADE);
    const route: Route = { site: siteOf(message.site, request), source: message.source, agent: message.agent };
    switch (message.type) {
      case 'cursors':
        return listCursors(route, message);
      case 'format':
        await ingest.formats.add(route.site.id, message.text, Date.now());
        return { protocol, id: formatIdOf(message.text) };
      case 'trial':
        return trial(core, route, message);
      case 'report':
        return takeReport(route, message, request);
    }
  }

  return {
    method: 'POST',
    path: wire.INGEST_PATH,
    access: 'ingest',
    async handle(request) {
      const header = request.headers[wire.BATCH_HEADER];
      return { json: await (header ? takeBatch(readBatchHeader(String(header)), request) : takeJson(request)) };
    },
  };
}
