// An HTTP/1.1 client with one connection, which it opens when a request needs one, and one request at a time.
// Node's own client takes a fifth more CPU on small batches, and undici takes several megabytes.
import type { Socket } from 'node:net';
import { codeOf } from '../../shared/errors.ts';
import type { Reply } from './reply.ts';
import { ReplyParser } from './reply-parser.ts';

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

interface Exchange {
  parser: ReplyParser;
  resolve(reply: Reply): void;
  reject(error: unknown): void;
}

export class Client {
  private socket?: Socket;
  private exchange?: Exchange;

  constructor(private readonly connect: () => Promise<Socket>) {}

  /** Once the result has settled, the client no longer reads the body's memory. */
  request(request: Request): Promise<Reply> {
    return new Promise((resolve, reject) => {
      const head = headOf(request);
      const exchange = { parser: new ReplyParser(), resolve, reject };
      this.exchange = exchange;
      if (this.socket?.writable) return write(this.socket, head, request.body);
      this.disconnect();
      this.connect().then(
        (socket) => (this.exchange === exchange ? write(this.adopt(socket), head, request.body) : socket.destroy()),
        (error) => this.exchange === exchange && this.close(error),
      );
    });
  }

  /** Closes the connection. A request that is on its way fails with this error. */
  close(error?: unknown): void {
    const { exchange } = this;
    this.exchange = undefined;
    this.disconnect();
    // A proxy may cut the connection right after its refusal, which then says more than the cut does.
    if (exchange && exchange.parser.status >= 300) exchange.resolve(exchange.parser.reply());
    else exchange?.reject(error);
  }

  private disconnect(): void {
    this.socket?.destroy();
    this.socket = undefined;
  }

  /** A socket may still emit events after another has taken its place. */
  private adopt(socket: Socket): Socket {
    this.socket = socket;
    const onEnd = (error?: Error): unknown => this.socket === socket && this.ended(error);
    return socket
      .on('data', (bytes: Buffer) => this.socket === socket && this.read(socket, bytes))
      .on('error', onEnd)
      .on('end', onEnd)
      .on('close', () => onEnd())
      .on('timeout', () => socket.destroy());
  }

  private read(socket: Socket, bytes: Buffer): void {
    const { exchange } = this;
    try {
      if (!exchange) this.disconnect();
      else if (exchange.parser.push(bytes)) this.finish(exchange, socket);
    } catch (error) {
      this.close(error);
    }
  }

  private ended(error: Error = Object.assign(new Error('the other side closed'), { code: 'ECONNRESET' })): void {
    if (this.exchange?.parser.endsAtClose && codeOf(error) === 'ECONNRESET') this.finish(this.exchange);
    else this.close(error);
  }

  private finish({ parser, resolve }: Exchange, socket?: Socket): void {
    const reply = parser.reply();
    const idleMs = parser.keepsAlive ? idleMsOf(reply) : 0;
    this.exchange = undefined;
    // A reply may come before the body is all written. An idle connection does not keep the process running.
    if (idleMs > 0 && socket?.writableLength === 0) socket.setTimeout(idleMs).unref();
    else this.disconnect();
    resolve(reply);
  }
}

function headOf({ method, path, headers = {}, body }: Request): string {
  let head = `${method} ${path} HTTP/1.1\r\nconnection: keep-alive\r\n`;
  for (const [name, value] of Object.entries(headers)) {
    // A line break in a value would start another header. The value may be a secret, so it is not shown.
    if (/[^\t\x20-\x7e\x80-\xff]/.test(value)) throw new Error(`invalid ${name} header`);
    head += `${name}: ${value}\r\n`;
  }
  return body === undefined ? `${head}\r\n` : `${head}content-length: ${Buffer.byteLength(body)}\r\n\r\n`;
}

function write(socket: Socket, head: string, body: Request['body']): void {
  socket.setTimeout(0).ref().cork();
  socket.write(head, 'latin1');
  if (body !== undefined) socket.write(body);
  socket.uncork();
}

function idleMsOf({ headers }: Reply): number {
  const seconds = /timeout=(\d+)/.exec(String(headers['keep-alive']))?.[1];
  return seconds ? Math.min(Number(seconds) * 1000 - IDLE_MARGIN_MS, MAX_IDLE_MS) : USUAL_IDLE_MS;
}
