// One route's connections to one server. A redirect is a reply like any other: it is never followed.
import { Client, type Request } from './client.ts';
import type { Endpoint } from './endpoint.ts';
import { unreachable } from './failure.ts';
import type { Reply } from './reply.ts';
import { type Way, wayTo } from './way.ts';

/** A full window, and room for other files. More would only queue at the collector. */
const MAX_CONNECTIONS = 12;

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
    const client = this.idle.pop() ?? new Client(this.way.connect);
    const abort = (): void => client.close(signal.reason);
    const expire = (): void => client.close(Object.assign(new Error(), { code: 'REQUEST_TIMEOUT' }));
    const timer = setTimeout(expire, this.endpoint.timeoutMs);
    signal.addEventListener('abort', abort);
    try {
      signal.throwIfAborted();
      const [path, headers] = [this.way.prefix + request.path, { ...this.way.headers, ...request.headers }];
      const reply = await client.request({ ...request, path, headers });
      // After a refusal, the server may not have read the body, or may be about to close the connection.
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
