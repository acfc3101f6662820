// One route's talk with one server, a single try at a time. Each method rejects with a `Failure`.
import { randomUUID } from 'node:crypto';
import type * as z from 'zod/mini';
import { log } from '../shared/log.ts';
import type { DescribedLog } from '../shared/log-description.ts';
import type { CursorsRequest, Message, Report, TrialRequest } from '../shared/messages.ts';
import * as wire from '../shared/protocol.ts';
import { TooLarge } from '../shared/tail/destination.ts';
import { gzipBatch } from './gzip.ts';
import { Connections } from './http/connections.ts';
import type { Endpoint } from './http/endpoint.ts';
import { unexpected } from './http/failure.ts';
import type { Reply } from './http/reply.ts';
import { acceptedSchema, isFromNginxPulse, linesOf, receiptFor, websitesSchema } from './nginxpulse.ts';
import type { Additions } from './outgoing.ts';
import { localZone } from './zone.ts';

export type Identity = Pick<wire.BatchHeader, 'agent' | 'site' | 'source'>;
type Content<Message> = Omit<Message, keyof Identity | 'protocol' | 'type' | 'zone' | 'run'>;
/** Without a `source`, the route's own is meant. */
type CursorQuery = Content<CursorsRequest> & { source?: string };

/** Below this, gzip saves less than a packet. */
const MIN_GZIP_BYTES = 1024;
const JSON_TYPE = { 'content-type': 'application/json' };
/** It is never saved, since a cloned machine has a copy of everything on disk. */
const RUN_ID = randomUUID();
/** A shared name stays until someone changes a config, so a daily reminder is enough. */
const SAME_NAME_REMINDER_MS = 86_400_000;

/** Past this many, the ids of the formats that a collector has are forgotten, and each is sent once more. */
const MAX_SENT_FORMATS = 1000;

const warnedOf = new Set<string>();
let sameNameWarningDue = 0;

const LACKS = {
  labels: 'labels, so its records get none',
  formats: "the formats of serverConfig, so it parses all lines by the site's own settings",
};

/** What the log and -check say of a server that ignores a part of each batch. */
export function tooOldWarning(url: string, feature: keyof typeof LACKS): string {
  return `${url} is too old for ${LACKS[feature]}: upgrade the collector there. No line is lost`;
}

export function similarSourceWarning(site: string, source: string, similar: string): string {
  const fact = `the site ${site} lists no source ${JSON.stringify(source)}`;
  return `${fact}, so no source's format and rules apply to these lines: did you mean the sourceID ${JSON.stringify(similar)}?`;
}

function warnOnce(text: string): void {
  if (!warnedOf.has(text)) log.warn(text);
  warnedOf.add(text);
}

/** All routes of the process share one warning. */
function warnOfSameName(agent: string): void {
  if (performance.now() < sameNameWarningDue) return;
  sameNameWarningDue = performance.now() + SAME_NAME_REMINDER_MS;
  log.warn({ run: RUN_ID }, wire.sameNameWarning(agent));
}

export class Server {
  /** Once it has answered as a collector, no reply makes it a NginxPulse: that would end exactly-once unnoticed. */
  kind: 'unknown' | 'collector' | 'nginxpulse' = 'unknown';
  /** Known once it has been asked for cursors. */
  takes = { labels: false, formats: false };
  private readonly sentFormats = new Set<string>();
  private readonly connections: Connections;
  private readonly envelope: Identity & { protocol: typeof wire.PROTOCOL_VERSION };

  constructor(
    readonly endpoint: Endpoint,
    identity: Identity,
  ) {
    this.connections = new Connections(endpoint);
    this.envelope = { protocol: wire.PROTOCOL_VERSION, ...identity };
  }

  /** Undefined from a NginxPulse. Asking changes nothing on either kind of server, so it also tells them apart. */
  async cursorPage(signal: AbortSignal, query?: CursorQuery): Promise<wire.CursorsReply | undefined> {
    const reply = await this.ask({ ...this.envelope, type: 'cursors', ...query }, signal);
    if (this.kind !== 'collector' && isFromNginxPulse(reply)) {
      this.kind = 'nginxpulse';
      this.takes = { labels: false, formats: false };
      return undefined;
    }
    const page = this.expect(wire.cursorsReplySchema, reply);
    this.kind = 'collector';
    this.takes = { labels: page.takesLabels ?? false, formats: page.takesFormats ?? false };
    return page;
  }

  /** The first page, with the cursors of all pages. */
  async cursors(signal: AbortSignal, query?: CursorQuery): Promise<wire.CursorsReply | undefined> {
    const first = await this.cursorPage(signal, query);
    const { site, source } = this.envelope;
    if (first?.similarSource && !query) warnOnce(similarSourceWarning(site, source, first.similarSource));
    for (let page = first; page?.next; ) {
      page = await this.cursorPage(signal, { ...query, after: page.next });
      first?.cursors.push(...(page?.cursors ?? []));
    }
    return first;
  }

  async send(batch: wire.Batch & Additions, signal: AbortSignal): Promise<wire.Receipt> {
    if (this.kind === 'unknown') await this.cursorPage(signal);
    if (batch.labels && !this.takes.labels) warnOnce(tooOldWarning(this.endpoint.url, 'labels'));
    if (batch.described && !this.takes.formats) warnOnce(tooOldWarning(this.endpoint.url, 'formats'));
    if (this.kind === 'nginxpulse') return this.sendLines(batch, signal);
    const { body, described, ...range } = batch;
    const packed = this.endpoint.gzip && body.length >= MIN_GZIP_BYTES;
    const headers = {
      'content-type': 'application/octet-stream',
      [wire.BATCH_HEADER]: wire.encodeBatchHeader({
        ...this.envelope,
        zone: localZone(),
        log: described?.description,
        ...range,
      }),
      ...(packed && { 'content-encoding': 'gzip' }),
    };
    const content = packed ? await gzipBatch(batch) : body;
    if (described && this.takes.formats) await this.sendFormats(described, signal);
    let reply = await this.postBatch(headers, content, signal);
    // The collector has been restored or upgraded, or the format has given way to others.
    if (described && reply.status === wire.UNKNOWN_FORMAT_STATUS && reply.headers[wire.PROTOCOL_HEADER]) {
      this.sentFormats.clear();
      await this.sendFormats(described, signal);
      reply = await this.postBatch(headers, content, signal);
    }
    const receipt = this.expect(wire.receiptReplySchema, reply);
    if (receipt.stream !== batch.stream) throw unexpected(reply, this.endpoint);
    return receipt;
  }

  /** Undefined from a NginxPulse, which takes no reports. */
  async report(report: Content<Report>, signal: AbortSignal): Promise<wire.ReportReply | undefined> {
    if (this.kind === 'unknown') await this.cursorPage(signal);
    if (this.kind === 'nginxpulse') return undefined;
    const run = { id: RUN_ID, uptimeMs: Math.round(performance.now()) };
    const reply = await this.ask({ ...this.envelope, type: 'report', run, ...report }, signal);
    const answer = this.expect(wire.reportReplySchema, reply);
    if (answer.sameName) warnOfSameName(this.envelope.agent);
    return answer;
  }

  async trial(sample: Content<TrialRequest>, signal: AbortSignal): Promise<wire.TrialReply> {
    const reply = await this.ask({ ...this.envelope, type: 'trial', zone: localZone(), ...sample }, signal);
    return this.expect(wire.trialReplySchema, reply);
  }

  async websites(signal: AbortSignal): Promise<{ id: string; name: string }[]> {
    const reply = await this.connections.request({ method: 'GET', path: '/api/websites' }, signal);
    return this.expect(websitesSchema, reply).websites;
  }

  private async sendFormats({ texts }: DescribedLog, signal: AbortSignal): Promise<void> {
    for (const [id, text] of texts) {
      if (this.sentFormats.has(id)) continue;
      this.expect(wire.formatReplySchema, await this.ask({ ...this.envelope, type: 'format', text }, signal));
      if (this.sentFormats.size >= MAX_SENT_FORMATS) this.sentFormats.clear();
      this.sentFormats.add(id);
    }
  }

  private async sendLines(batch: wire.Batch, signal: AbortSignal): Promise<wire.Receipt> {
    const lines = linesOf(batch);
    if (lines.length === 0) return receiptFor(batch, 0, 0);
    const { site, source } = this.envelope;
    // The header makes a collector refuse these lines, which it could not place at a cursor.
    const headers = { ...JSON_TYPE, [wire.PROTOCOL_HEADER]: String(wire.PROTOCOL_VERSION) };
    const reply = await this.postBatch(headers, JSON.stringify({ website_id: site, source_id: source, lines }), signal);
    // A collector may have taken the server's place.
    if (reply.status !== 200 || reply.headers[wire.PROTOCOL_HEADER]) this.kind = 'unknown';
    if (reply.status !== 200 && reply.headers[wire.PROTOCOL_HEADER]) return this.send(batch, signal);

    const { accepted, deduped } = this.expect(acceptedSchema, reply);
    warnOnce(`${this.endpoint.url} is a NginxPulse server: delivery is at-least-once, so lines may repeat`);
    if (batch.overlong) log.warn(`${batch.file}: only the beginning of a line was sent; see maxLineBytes`);
    return receiptFor(batch, lines.length, accepted, deduped);
  }

  private async postBatch(headers: Record<string, string>, body: Buffer | string, signal: AbortSignal): Promise<Reply> {
    const reply = await this.connections.request({ method: 'POST', path: wire.INGEST_PATH, headers, body }, signal);
    if (reply.status === 413) throw new TooLarge(unexpected(reply, this.endpoint).message);
    return reply;
  }

  private ask(message: Message, signal: AbortSignal): Promise<Reply> {
    const body = JSON.stringify(message);
    return this.connections.request({ method: 'POST', path: wire.INGEST_PATH, headers: JSON_TYPE, body }, signal);
  }

  private expect<T>(schema: z.ZodMiniType<T>, reply: Reply): T {
    const parsed = schema.safeParse(reply.json);
    if (reply.status !== 200 || !parsed.success) throw unexpected(reply, this.endpoint);
    return parsed.data;
  }
}
