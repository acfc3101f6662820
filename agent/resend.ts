// -resend: sends a file again, of which the collector keeps only the records before a day. The file goes as a stream of
// its own, and its cursor alone says how far it has come. So this needs no state, and runs beside the daemon.
import { statSync } from 'node:fs';
import { devNull } from 'node:os';
import { resolve } from 'node:path';
import { ConfigError, messageOf } from '../shared/errors.ts';
import { printable } from '../shared/log.ts';
import { digestOf } from '../shared/mark.ts';
import { type KnownCursor, MAX_FILE_NAME_LENGTH } from '../shared/protocol.ts';
import { TooLarge } from '../shared/tail/destination.ts';
import { MisdatedTotals } from '../shared/tail/misdated.ts';
import { encoded, encodingOf } from '../shared/tail/read/lines.ts';
import { LogFile } from '../shared/tail/read/log-file.ts';
import { holds, type Position, startAt } from '../shared/tail/read/position.ts';
import { LOOK_BACK_BYTES, noLines, readLines } from '../shared/tail/read/read-lines.ts';
import { Choice } from './choice.ts';
import { Outgoing } from './outgoing.ts';
import { RouteFiles } from './route-files.ts';
import { Sender } from './sender.ts';
import { ServerConfigs } from './server-config/server-config.ts';
import { routeLabel, type Settings } from './settings.ts';

export interface ResendRequest {
  path: string;
  before?: string;
  /** As `routeLabel` gives it. */
  route?: string;
}

/** Rejects unless all of the file's lines have their receipts. */
export async function resend(settings: Settings, request: ResendRequest, signal: AbortSignal): Promise<void> {
  const { before } = request;
  if (before !== undefined && new Date(before).toJSON()?.slice(0, 10) !== before) {
    throw new ConfigError('-before must be a day, as YYYY-MM-DD');
  }
  const path = resolve(request.path);
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) throw new ConfigError(`-resend: ${path} is not a file`);
  const sender = senderFor(settings, request.route);
  const { cursors = [], resend: days } = (await sender.server.cursors(signal, { resend: true })) ?? {};
  if (!days) throw new Error(`${sender.server.endpoint.url} does not know -resend: upgrade the collector`);
  if (!before) throw new ConfigError(`-resend needs -before: ${days.advice}`);
  if (before <= days.keptFrom) {
    throw new Error(`the collector would remove all records before ${before} again: raise ${days.setting}, and reload`);
  }

  const ofThisDay = cursors.filter((cursor) => cursor.before === before);
  const lines = await sendFile({ settings, sender, path, before, cursors: ofThisDay, signal }).catch((error) => {
    throw new Error(`cannot resend ${path}: ${messageOf(error)}. After that, the same command sends the rest.`);
  });
  for (const line of lines) process.stdout.write(`${printable(`${path}: ${line}`)}\n`);
}

/** It stays with the daemon's collector, since another has other cursors, and saves no choice. */
function senderFor(settings: Settings, label: string | undefined): Sender {
  const { routes, name: agent } = settings;
  const [route, another] = routes.filter((each) => label === undefined || routeLabel(each) === label);
  if (!route || another) throw new ConfigError(`give -route with one of ${routes.map(routeLabel).join(', ')}`);
  const { url } = new Choice(settings);
  const own = { ...settings, stateDir: devNull, endpoints: settings.endpoints.filter((to) => to.url === url) };
  const identity = { agent, site: route.websiteID, source: route.sourceID };
  const files = new RouteFiles(route, new ServerConfigs({ stateDir: settings.stateDir }));
  return new Sender(identity, { settings: own, choice: new Choice(own) }, new Outgoing(files, true), true);
}

interface Transfer {
  settings: Settings;
  sender: Sender;
  path: string;
  before: string;
  /** Of the earlier resends with this `before`. */
  cursors: KnownCursor[];
  signal: AbortSignal;
}

/** The stream of an earlier resend that the file holds, or else a new one. Two runs at once choose the same new id. */
async function streamOf(file: LogFile, head: Buffer, { before, cursors }: Transfer): Promise<[string, Position]> {
  for (const cursor of cursors) {
    if (await file.withContent((content) => holds(content, cursor))) return [cursor.stream, cursor];
  }
  const digest = digestOf(head);
  const id = `${before}-${digest.sum}-`;
  // Different files may begin alike.
  let number = 0;
  while (cursors.some(({ stream }) => stream === id + number)) number++;
  return [id + number, startAt(0, digest)];
}

/** Gives the lines of its summary. */
async function sendFile(transfer: Transfer): Promise<string[]> {
  const { settings, sender, path, before, signal } = transfer;
  const file = await LogFile.at(path);
  const { head } = await file.readHead();
  const encoding = encodingOf(head);
  let [stream, from] = await streamOf(file, head, transfer);
  const sentEarlier = from.offset;
  const common = { stream, file: path.slice(-MAX_FILE_NAME_LENGTH), encoding, before };
  const limits = { lines: settings.batchSize, bytes: settings.batchBytes, lineBytes: settings.maxLineBytes };
  const buffer = Buffer.allocUnsafe(LOOK_BACK_BYTES + limits.bytes);
  const end = file.isPacked ? Number.POSITIVE_INFINITY : file.size;
  const reading = { end, newline: encoded('\n', encoding), takesPartialLine: true };
  const misdated = new MisdatedTotals();
  let [stored, leftOut] = [0, 0];

  await file.withContent(async (content) => {
    for (;;) {
      const read = await readLines({ ...reading, ...limits, content, from }, buffer);
      if (read.kind === 'replaced') throw new Error('it has changed while it was read');
      if (read.kind === 'end' && content.damage) throw new Error(content.damage);
      // At the end, an empty batch closes the last multi-line event.
      const flush = read.kind === 'end';
      const { to, body, skip, overlong, lines } = flush ? noLines(from) : read;
      if (to.offset === 0) return;
      const range = { start: from.offset, end: to.offset, mark: to.mark, skip, overlong, more: !flush, flush };
      const receipt = await sender.send({ ...common, ...range, body }, signal).catch((error) => {
        if (!(error instanceof TooLarge) || lines < 2) throw error;
        limits.bytes = body.length >> 1;
      });
      if (!receipt) continue;
      stored += receipt.stored;
      leftOut += receipt.deduped ?? 0;
      misdated.add(receipt);
      if (!receipt.cursor) throw new Error('the collector has lost its cursor');
      if (flush && receipt.cursor.offset === to.offset) return;
      from = receipt.cursor;
    }
  });
  return [
    `${stored} records before ${before} stored, ${leftOut} later or rejected lines left out`,
    ...(sentEarlier ? [`its first ${sentEarlier} bytes had been sent by an earlier -resend`] : []),
    ...misdated.warnings(),
  ];
}
