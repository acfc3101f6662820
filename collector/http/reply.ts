// The one place where replies and errors are written.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { messageOf } from '../../shared/errors.ts';
import type { Log } from '../../shared/log.ts';
import { PROTOCOL_HEADER, PROTOCOL_VERSION } from '../../shared/protocol.ts';
import { discard } from '../runtime/discard.ts';
import { StoreFailure } from '../store/store-failure.ts';
import { HttpError, type Reply } from './route.ts';

/** A client that is still sending sees the reply only if its bytes are taken, so they are dropped for this long. */
const LINGER_MS = 10_000;

export function replyOf(error: unknown, log: Log): Reply {
  if (error instanceof HttpError)
    return { status: error.status, headers: error.headers, json: { error: error.message } };
  if (error instanceof StoreFailure)
    return { status: 503, headers: { 'retry-after': '2' }, json: { error: error.message } };
  log.error({ stack: error instanceof Error ? error.stack : undefined }, `a request failed: ${messageOf(error)}`);
  return {
    status: 500,
    json: { error: "the collector failed at this request: see the collector's log, and try again" },
  };
}

export function send(request: IncomingMessage, response: ServerResponse, reply: Reply): void {
  const { body, type } =
    'json' in reply ? { body: `${JSON.stringify(reply.json)}\n`, type: 'application/json; charset=utf-8' } : reply;
  response.writeHead(reply.status ?? 200, {
    'content-type': type,
    'content-length': Buffer.byteLength(body),
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
    [PROTOCOL_HEADER]: PROTOCOL_VERSION,
    ...reply.headers,
  });
  response.end(body);
  if (request.readableEnded) return;
  request.unpipe().on('data', discard).resume();
  if (!request.complete) setTimeout(() => request.complete || request.socket.destroy(), LINGER_MS).unref();
}
