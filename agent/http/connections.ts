// One route's connections to one server. A redirect is a reply like any other: it is never followed.
import { type Agent, type ClientRequest, request as startRequest } from 'node:http';
import { type Way, wayTo } from './client.ts';
import type { Endpoint } from './endpoint.ts';
import { unreachable } from './failure.ts';
import { objectIn, type Reply } from './reply.ts';

/** A full window, and room for other files. More would only queue at the collector. */
const MAX_CONNECTIONS = 12;
/** Far above a page of cursors, which is the largest reply. */
const MAX_REPLY_BYTES = 8 * 1024 * 1024;
/** How long an idle connection is kept if the server does not say how long it keeps one. */
const USUAL_IDLE_MS = 4000;
/** A request must not meet a connection that the server is just closing. */
const IDLE_MARGIN_MS = 2000;
const MAX_IDLE_MS = 600_000;

export interface Request {
  method: 'GET' | 'POST';
  path: string;
  headers?: Record<string, string>;
  body?: Buffer | string;
}

export class Connections {
  private readonly way: Way;
  private readonly idle: { client: Agent; expiry: NodeJS.Timeout }[] = [];
  private readonly waiting: (() => void)[] = [];
  private busy = 0;

  constructor(private readonly endpoint: Endpoint) {
    this.way = wayTo(endpoint);
  }

  /** Rejects with a `Failure`, or with the signal's reason. Requests start in the order of the calls. */
  async request(request: Request, signal: AbortSignal): Promise<Reply> {
    if (this.busy < MAX_CONNECTIONS) this.busy++;
    else await new Promise<void>((turn) => this.waiting.push(turn));
    const kept = this.idle.pop();
    clearTimeout(kept?.expiry);
    const client = kept?.client ?? this.way.open();
    let cancel: (reason: unknown) => void = () => {};
    const cancelled = new Promise<never>((_, reject) => {
      cancel = reject;
    });
    const expire = (): void => cancel(Object.assign(new Error(), { code: 'REQUEST_TIMEOUT' }));
    const timer = setTimeout(expire, this.endpoint.timeoutMs);
    signal.addEventListener('abort', cancel);
    try {
      signal.throwIfAborted();
      const outgoing = start(client, this.way, request);
      const reply = await Promise.race([replyTo(outgoing), cancelled]);
      // A reply may come before the body is all written, and the body's memory is about to be used again.
      if (reply.status === 200 && outgoing.writableFinished) this.keep(client, idleMsOf(reply));
      else client.destroy();
      return reply;
    } catch (error) {
      client.destroy();
      signal.throwIfAborted();
      throw unreachable(error, this.endpoint);
    } finally {
      clearTimeout(timer);
      signal.removeEventListener('abort', cancel);
      const next = this.waiting.shift();
      if (next) next();
      else this.busy--;
    }
  }

  private keep(client: Agent, ms: number): void {
    const close = (): void => {
      this.idle.splice(this.idle.indexOf(kept), 1);
      client.destroy();
    };
    const kept = { client, expiry: setTimeout(close, ms).unref() };
    this.idle.push(kept);
  }
}

function start(agent: Agent, way: Way, { method, path, headers, body }: Request): ClientRequest {
  const outgoing = startRequest({ agent, method, path: way.prefix + path, headers: { ...way.headers, ...headers } });
  // Before a body that is a string, Node would write the headers as UTF-8 too.
  return outgoing.end(typeof body === 'string' ? Buffer.from(body) : body);
}

function replyTo(outgoing: ClientRequest): Promise<Reply> {
  return new Promise((resolve, reject) => {
    const reply: Reply = { status: 0, headers: {}, text: '' };
    // A proxy may cut the connection right after its refusal, which then says more than the cut does.
    const fail = (error: Error): void => (reply.status >= 300 ? resolve(reply) : reject(error));
    outgoing.on('error', fail).on('response', (incoming) => {
      Object.assign(reply, { status: incoming.statusCode, headers: incoming.headers });
      const chunks: Buffer[] = [];
      let size = 0;
      incoming.on('error', fail).on('data', (chunk: Buffer) => {
        size += chunk.length;
        if (size > MAX_REPLY_BYTES) incoming.destroy(new Error('its reply is too long to be from a collector'));
        else chunks.push(chunk);
      });
      incoming.on('end', () => {
        const text = Buffer.concat(chunks).toString();
        resolve({ ...reply, text, json: objectIn(text) });
      });
    });
  });
}

function idleMsOf({ headers }: Reply): number {
  const seconds = /timeout=(\d+)/.exec(String(headers['keep-alive']))?.[1];
  return seconds ? Math.min(Math.max(Number(seconds) * 1000 - IDLE_MARGIN_MS, 0), MAX_IDLE_MS) : USUAL_IDLE_MS;
}
