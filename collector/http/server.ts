// The HTTP server: finds the route, checks the key, and lets the handler read the body.
import { once } from 'node:events';
import * as http from 'node:http';
import * as https from 'node:https';
import type { AddressInfo } from 'node:net';
import { codeOf, messageOf } from '../../shared/errors.ts';
import type { Log } from '../../shared/log.ts';
import { urlOf } from '../config/listen-address.ts';
import { Body } from './body.ts';
import { Connections } from './connections.ts';
import type { Gate } from './gate.ts';
import { replyOf, send } from './reply.ts';
import { type Grant, HttpError, type Reply, type Route } from './route.ts';
import type { HttpSettings } from './settings.ts';
import { certificateFault } from './tls.ts';

const TIMEOUTS = {
  headersTimeout: 15_000,
  handshakeTimeout: 15_000,
  /** Above an agent's own 90 s. */
  requestTimeout: 120_000,
  /** Above nginx's 60 s for its upstreams, so that the proxy is the one to close. */
  keepAliveTimeout: 75_000,
  connectionsCheckingInterval: 5000,
};
/** Room for a whole fleet that connects at once after a restart. */
const BACKLOG = 4096;
/** What requests get to finish at a stop. One that is cut off is sent again. */
const STOP_GRACE_MS = 2000;
const REFUSAL_LOG_INTERVAL_MS = 60_000;

const LISTEN_HINTS: Record<string, string> = {
  EADDRINUSE: 'another program uses that port; stop it, or change server.Port',
  EACCES: 'this user may not use that port; choose one above 1023 in server.Port',
  EADDRNOTAVAIL: "that is not one of this machine's addresses; change server.Port",
};

const NEVER = new AbortController().signal;

function signalOf(request: http.IncomingMessage, response: http.ServerResponse): AbortSignal {
  const gone = new AbortController();
  if (request.socket.destroyed) gone.abort();
  response.on('close', () => gone.abort());
  return gone.signal;
}

export class Server {
  private readonly server: http.Server | https.Server;
  private readonly connections = new Connections();
  private refusalLogged = 0;

  constructor(
    private settings: HttpSettings,
    private readonly routes: Route[],
    private readonly gate: Gate,
    private readonly log: Log,
  ) {
    const { tls } = settings;
    const listener: http.RequestListener = (request, response) => void this.answer(request, response);
    this.server = tls
      ? https.createServer({ ...TIMEOUTS, ...tls, requestCert: tls.ca !== undefined }, listener)
      : http.createServer(TIMEOUTS, listener);
    this.server.on('checkContinue', listener).on('connection', (socket) => this.connections.add(socket));
    this.server.on('tlsClientError', (error, socket) => {
      const fault = certificateFault(error, socket);
      if (fault) this.logRefusal({ address: socket.remoteAddress }, `a connection was refused: ${fault}`);
    });
    this.server.setTimeout(TIMEOUTS.requestTimeout);
  }

  /** Gives the collector's address as a URL. */
  async listen(): Promise<string> {
    const { address, tls, basePath } = this.settings;
    try {
      await once(this.server.listen({ ...address, backlog: BACKLOG }), 'listening');
    } catch (error) {
      const hint = LISTEN_HINTS[codeOf(error) ?? ''] ?? messageOf(error);
      throw new Error(`cannot listen on ${address.host ?? ''}:${address.port}: ${hint}`);
    }
    this.server.on('error', (error) => this.log.error(`cannot take a connection: ${error.message}`));
    const { port } = this.server.address() as AddressInfo;
    return `${urlOf({ ...address, port }, tls !== undefined)}${basePath}/`;
  }

  /** Takes new keys and certificates. The address stays. */
  reconfigure(settings: HttpSettings): void {
    this.settings = settings;
    if (settings.tls && this.server instanceof https.Server) this.server.setSecureContext(settings.tls);
  }

  async close(): Promise<void> {
    const idle = setInterval(() => this.server.closeIdleConnections(), 50);
    await once(this.server.close(), 'close', { signal: AbortSignal.timeout(STOP_GRACE_MS) }).catch(() => {});
    clearInterval(idle);
    this.server.closeAllConnections();
  }

  private async answer(request: http.IncomingMessage, response: http.ServerResponse): Promise<void> {
    const body = new Body(request, response, this.gate);
    let reply: Reply;
    try {
      reply = await this.dispatch(request, response, body);
    } catch (error) {
      if (request.socket.destroyed && (error as Error).name === 'AbortError') return;
      reply = replyOf(error, this.log);
    } finally {
      body.release();
    }
    send(request, response, reply);
  }

  private dispatch(request: http.IncomingMessage, response: http.ServerResponse, body: Body): Reply | Promise<Reply> {
    const { access, basePath } = this.settings;
    const [, written = '', search = ''] = /^([^?]*)(.*)$/s.exec(request.url ?? '') ?? [];
    // A proxy that strips a prefix may leave its slash.
    const whole = written.replace(/^\/+/, '/');
    // The page finds its files relative to its own address.
    if (whole === basePath) {
      const location = `./${basePath.split('/').at(-1)}/${search}`;
      return { status: 308, headers: { location }, body: '', type: 'text/plain' };
    }
    const route = this.find(request.method, whole, whole.startsWith(`${basePath}/`) && whole.slice(basePath.length));
    const address = access.addressOf(request);
    const grant = this.admit(request, route, address);
    return route.handle({
      query: new URLSearchParams(search),
      headers: request.headers,
      grant,
      address,
      signal: route.access === 'ingest' ? NEVER : signalOf(request, response),
      body: (expected) => body.read(expected),
    });
  }

  private find(method: string | undefined, ...paths: (string | false)[]): Route {
    const candidates = this.routes.filter(({ path }) => paths.includes(path));
    const route = candidates.find((candidate) => candidate.method === (method === 'HEAD' ? 'GET' : method));
    if (route) return route;
    const allow = candidates.map((candidate) => candidate.method).join(', ');
    if (allow) throw new HttpError(405, `this route does not take ${method}: use ${allow}`, { allow });
    throw new HttpError(404, 'there is no such route: check the path, and that a proxy strips its prefix');
  }

  private admit(request: http.IncomingMessage, route: Route, address: string): Grant {
    try {
      const grant = this.settings.access.admit(request, route);
      if (route.access !== 'open') this.connections.vouch(request.socket);
      return grant;
    } catch (error) {
      this.logRefusal({ address, route: route.path }, `a request was refused: ${messageOf(error)}`);
      throw error;
    }
  }

  private logRefusal(details: object, message: string): void {
    if (Date.now() - this.refusalLogged <= REFUSAL_LOG_INTERVAL_MS) return;
    this.refusalLogged = Date.now();
    this.log.warn(details, message);
  }
}
