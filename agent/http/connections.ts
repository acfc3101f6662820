// One route's connections to one server. A redirect is a reply like any other: it is never followed.
import type { Client } from 'undici';
import { type Way, wayTo } from './client.ts';
import type { Endpoint } from './endpoint.ts';
import { unreachable } from './failure.ts';
import { objectIn, type Reply } from './reply.ts';

/** A full window, and room for other files. More would only queue at the collector. */
const MAX_CONNECTIONS = 12;
/** Far above a page of cursors, which is the largest reply. */
const MAX_REPLY_BYTES = 8 * 1024 * 1024;

export interface Request {
  method: 'GET' | 'POST';
  path: string;
  headers?: Record<string, string>;
  body?: Buffer | string;
}

export class Connections {
  private readonly way: Way;
  private readonly idle: Client[] = [];
  private readonly waiting: (() => void)[] = [];
  private busy = 0;

  constructor(private readonly endpoint: Endpoint) {
    this.way = wayTo(endpoint);
  }

  /** Rejects with a `Failure`, or with the signal's reason. Requests start in the order of the calls. */
  async request(request: Request, signal: AbortSignal): Promise<Reply> {
    if (this.busy < MAX_CONNECTIONS) this.busy++;
    else await new Promise<void>((turn) => this.waiting.push(turn));
    const client = this.idle.pop() ?? this.way.open();
    const abort = (): void => void client.destroy(() => {});
    const expire = (): void => void client.destroy(Object.assign(new Error(), { code: 'REQUEST_TIMEOUT' }), () => {});
    const timer = setTimeout(expire, this.endpoint.timeoutMs);
    signal.addEventListener('abort', abort);
    try {
      signal.throwIfAborted();
      const reply = await exchange(client, this.way, request);
      // A refusal may come before the body is all written, and the body's memory is about to be used again.
      if (reply.status === 200) this.idle.push(client);
      else abort();
      return reply;
    } catch (error) {
      abort();
      signal.throwIfAborted();
      throw unreachable(error, this.endpoint);
    } finally {
      clearTimeout(timer);
      signal.removeEventListener('abort', abort);
      const next = this.waiting.shift();
      if (next) next();
      else this.busy--;
    }
  }
}

function exchange(client: Client, way: Way, { method, path, headers, body }: Request): Promise<Reply> {
  return new Promise((resolve, reject) => {
    const reply: Reply = { status: 0, headers: {}, text: '' };
    const chunks: Buffer[] = [];
    let size = 0;
    client.dispatch(
      { method, path: way.prefix + path, headers: { ...way.headers, ...headers }, body },
      {
        onRequestStart: () => {},
        onResponseStart: (_, status, replyHeaders) => Object.assign(reply, { status, headers: replyHeaders }),
        onResponseData: (controller, chunk) => {
          size += chunk.length;
          if (size > MAX_REPLY_BYTES) controller.abort(new Error('its reply is too long to be from a collector'));
          else chunks.push(chunk);
        },
        onResponseEnd: () => {
          const text = Buffer.concat(chunks).toString();
          resolve({ ...reply, text, json: objectIn(text) });
        },
        // A proxy may cut the connection right after its refusal, which then says more than the cut does.
        onResponseError: (_, error) => (reply.status >= 300 ? resolve(reply) : reject(error)),
      },
    );
  });
}
