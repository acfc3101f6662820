// Sends requests whose replies are streamed: directly, or through the forward proxy that the environment names.
import { Agent, type ClientRequest, type IncomingMessage, request } from 'node:http';
import { type RequestOptions, Agent as TlsAgent } from 'node:https';
import type { Duplex } from 'node:stream';
import { type ConnectionOptions, connect } from 'node:tls';
import { serverNameOf } from './address.ts';
import { proxyAuth, proxyFor, proxyRefusal } from './proxy.ts';
import { openTunnel, type TunnelOptions } from './tunnel.ts';

export interface Request {
  url: URL;
  /** Sent as it is, in place of the URL's path and query. */
  path?: string;
  method?: string;
  headers: Record<string, string>;
  body?: Buffer;
}

/** An idle connection is closed before a firewall is likely to forget it. */
const POOL = { keepAlive: true, maxFreeSockets: 2, timeout: 15_000 };

type TunnelRequest = RequestOptions & { tunnel: TunnelOptions };

class TunnelAgent extends TlsAgent {
  override createConnection(options: TunnelRequest, done: (error: Error | null, socket?: Duplex) => void): undefined {
    openTunnel(options.tunnel)
      .then((socket) => connect({ ...(options as ConnectionOptions), socket }))
      .then((socket) => done(null, socket), done);
  }
}

export class Requests {
  private readonly plain = new Agent(POOL);
  private readonly tls = new TlsAgent(POOL);
  private readonly tunnels = new TunnelAgent(POOL);

  constructor(
    private readonly timeoutMs: number,
    private readonly env: NodeJS.ProcessEnv = process.env,
  ) {}

  /** Throws if the variable that applies to the URL is no proxy's address. */
  proxyFor(url: URL): URL | undefined {
    return proxyFor(url, this.env);
  }

  /**
   * Sending the request twice must be harmless. Silence before the reply's headers fails with the code `NO_ANSWER`.
   * The caller limits the time of the reply's body, and reads it to its end or destroys it.
   */
  send(asked: Request, signal: AbortSignal): Promise<IncomingMessage> {
    return new Promise((resolve, reject) => {
      const proxy = this.proxyFor(asked.url);
      const outgoing = this.start(asked, proxy, signal);
      let mayResend = true;
      outgoing.on('timeout', () => {
        mayResend = false;
        outgoing.destroy(Object.assign(new Error(`no answer for ${this.timeoutMs / 1000} s`), { code: 'NO_ANSWER' }));
      });
      outgoing.on('response', (incoming) => {
        mayResend = false;
        outgoing.setTimeout(0);
        // A refusal may come before the body is all written, and the server may never read the rest.
        incoming.on('end', () => outgoing.writableFinished || outgoing.destroy());
        if (!proxy || incoming.statusCode !== 407) return resolve(incoming);
        incoming.destroy();
        reject(proxyRefusal(407));
      });
      outgoing.on('error', (error) => {
        // The server may have closed a kept connection just as it was used again.
        if (mayResend && outgoing.reusedSocket && !signal.aborted) resolve(this.send(asked, signal));
        else reject(error);
        mayResend = false;
      });
      outgoing.end(asked.body);
    });
  }

  close(): void {
    for (const agent of [this.plain, this.tls, this.tunnels]) agent.destroy();
  }

  private start(asked: Request, proxy: URL | undefined, signal: AbortSignal): ClientRequest {
    const { url, path = url.pathname + url.search, method, headers } = asked;
    const { timeoutMs } = this;
    const options = { path, method, headers, signal, timeout: timeoutMs };
    const agent = (proxy ?? url).protocol === 'https:' ? this.tls : this.plain;
    if (!proxy) return request(url.origin, { ...options, agent });
    if (url.protocol === 'https:') {
      const tunnel = { proxy, server: url, timeoutMs, signal };
      const tunnelled: TunnelRequest = { ...options, agent: this.tunnels, tunnel };
      return request(url.origin, tunnelled);
    }
    // Proxies often refuse a tunnel to any port but 443, so plain requests are handed over whole.
    const whole: RequestOptions = {
      path: url.origin + path,
      headers: { host: url.host, ...headers, ...proxyAuth(proxy) },
      servername: serverNameOf(proxy),
    };
    return request(proxy.origin, { ...options, ...whole, agent });
  }
}
