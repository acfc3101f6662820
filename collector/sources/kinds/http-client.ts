// Requests for the http and s3 kinds. It follows no redirect and undoes no encoding.
import { Agent, type IncomingHttpHeaders, type IncomingMessage, request } from 'node:http';
import { Agent as TlsAgent } from 'node:https';
import { VERSION } from '../../../shared/version.ts';
import { type Opened, patiently, type Span } from '../remote.ts';
import { networkError } from './network.ts';

export interface Ask {
  url: URL;
  /** Sent as it is, in place of the URL's path and query. */
  path?: string;
  method?: string;
  headers: Record<string, string>;
}

export interface Reply {
  status: number;
  headers: IncomingHttpHeaders;
  body: AsyncIterable<Buffer>;
  close(): void;
}

export class HttpClient {
  private readonly plain = new Agent({ keepAlive: true, maxFreeSockets: 2 });
  private readonly tls = new TlsAgent({ keepAlive: true, maxFreeSockets: 2 });

  constructor(private readonly timeoutMs: number) {}

  /** The caller reads the reply to its end, or closes it. */
  async send(ask: Ask, signal: AbortSignal): Promise<Reply> {
    const { url, path = url.pathname + url.search, method = 'GET' } = ask;
    const headers = { 'user-agent': `nginxpulse-collector/${VERSION}`, ...ask.headers, 'accept-encoding': 'identity' };
    const agent = url.protocol === 'https:' ? this.tls : this.plain;
    const outgoing = request(url.origin, { agent, path, method, headers, signal });
    const answer = new Promise<IncomingMessage>((resolve, reject) => {
      outgoing.on('response', resolve).on('error', reject).end();
    });
    let timedOut = false;
    try {
      const incoming = await patiently(answer, this.timeoutMs, () => {
        timedOut = true;
        outgoing.destroy();
      });
      // Draining what has all arrived keeps the connection for the next request.
      const close = (): void => void (incoming.complete ? incoming.resume() : incoming.destroy());
      return { status: incoming.statusCode ?? 0, headers: incoming.headers, body: this.read(incoming, url), close };
    } catch (error) {
      // The server may have closed a kept connection just as it was used again.
      if (outgoing.reusedSocket && !timedOut && !signal.aborted) return this.send(ask, signal);
      throw networkError(url.host, error);
    }
  }

  close(): void {
    this.plain.destroy();
    this.tls.destroy();
  }

  private async *read(incoming: IncomingMessage, url: URL): AsyncGenerator<Buffer> {
    const chunks: AsyncIterator<Buffer> = incoming.iterator({ destroyOnReturn: false });
    try {
      for (;;) {
        const next = await patiently(chunks.next(), this.timeoutMs, () => incoming.destroy());
        if (next.done) return;
        yield next.value;
      }
    } catch (error) {
      throw networkError(url.host, error);
    } finally {
      void chunks.return?.().catch(() => {});
    }
  }
}

export function rangeHeader({ from, to }: Span): Record<string, string> {
  return { range: `bytes=${from}-${to === undefined ? '' : to - 1}` };
}

/** What a reply of 200, 206 or 416 says of its file. */
export function openedFrom({ status, headers, body, close }: Reply, span: Span): Opened {
  const [, first, total] = /^bytes (?:(\d+)-\d+|\*)\/(\d+)?/.exec(headers['content-range'] ?? '') ?? [];
  const length = status === 200 ? headers['content-length'] : total;
  const size = length === undefined ? undefined : Number(length);
  const mtime = Date.parse(headers['last-modified'] ?? '') || undefined;
  const version = headers.etag ?? (mtime && size !== undefined ? `${size} ${mtime}` : undefined);
  if (status === 416) return { start: span.from, ranged: true, size, bytes: [], close };
  const start = status === 200 ? 0 : Number(first);
  if (start <= span.from) return { start, ranged: status === 206, size, mtime, version, bytes: body, close };
  close();
  throw new Error('the server sent another range than it was asked for: set "rangePolicy" to "full"');
}

export async function readText(body: AsyncIterable<Buffer>, maxBytes: number): Promise<string> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of body) {
    length += chunk.length;
    if (length > maxBytes) throw new Error(`the reply is longer than the ${maxBytes} bytes that a listing may have`);
    chunks.push(chunk);
  }
  return new TextDecoder().decode(Buffer.concat(chunks));
}
