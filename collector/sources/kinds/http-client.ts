// Requests for the http and s3 kinds. It follows no redirect and undoes no encoding.
import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { through } from '../../../shared/http/proxy.ts';
import { type Request, Requests } from '../../../shared/http/requests.ts';
import { VERSION } from '../../../shared/version.ts';
import { type Opened, patiently, type Span } from '../remote.ts';
import { networkError } from './network.ts';

export interface Reply {
  status: number;
  headers: IncomingHttpHeaders;
  body: AsyncIterable<Buffer>;
  /** The proxy that it came through, which may have answered in the server's place. */
  proxy?: URL;
  close(): void;
}

export class HttpClient {
  private readonly requests: Requests;

  constructor(private readonly timeoutMs: number) {
    this.requests = new Requests(timeoutMs);
  }

  /** The caller reads the reply to its end, or closes it. */
  async send(asked: Request, signal: AbortSignal): Promise<Reply> {
    const headers = {
      'user-agent': `nginxpulse-collector/${VERSION}`,
      ...asked.headers,
      'accept-encoding': 'identity',
    };
    const proxy = this.requests.proxyFor(asked.url);
    const server = asked.url.host + through(proxy);
    const incoming = await this.requests.send({ ...asked, headers }, signal).catch((error: unknown) => {
      throw networkError(server, error);
    });
    // Draining what has all arrived keeps the connection for the next request.
    const close = (): void => void (incoming.complete ? incoming.resume() : incoming.destroy());
    const body = this.read(incoming, server);
    return { status: incoming.statusCode ?? 0, headers: incoming.headers, body, proxy, close };
  }

  close(): void {
    this.requests.close();
  }

  private async *read(incoming: IncomingMessage, server: string): AsyncGenerator<Buffer> {
    const chunks: AsyncIterator<Buffer> = incoming.iterator({ destroyOnReturn: false });
    try {
      for (;;) {
        const next = await patiently(chunks.next(), this.timeoutMs, () => incoming.destroy());
        if (next.done) return;
        yield next.value;
      }
    } catch (error) {
      throw networkError(server, error);
    } finally {
      void chunks.return?.().catch(() => {});
    }
  }
}

export function rangeHeader({ from, to, unranged }: Span): Record<string, string> {
  return unranged ? {} : { range: `bytes=${from}-${to === undefined ? '' : to - 1}` };
}

/** Whether the body is a range of the file. Some servers, rclone's among them, send one under the status 200. */
export function isPartial({ status, headers }: Reply): boolean {
  const range = headers['content-range'];
  return status === 206 || (status === 200 && range !== undefined && !range.endsWith(`/${headers['content-length']}`));
}

/** What a reply of 200, 206 or 416 says of its file. */
export function openedFrom(reply: Reply, span: Span): Opened {
  const { status, headers, body, close } = reply;
  const [, first, total] = /^bytes (?:(\d+)-\d+|\*)\/(\d+)?/.exec(headers['content-range'] ?? '') ?? [];
  const partial = isPartial(reply);
  const length = partial || status === 416 ? total : headers['content-length'];
  const size = length === undefined ? undefined : Number(length);
  const mtime = Date.parse(headers['last-modified'] ?? '') || undefined;
  const version = headers.etag ?? (mtime && size !== undefined ? `${size} ${mtime}` : undefined);
  if (status === 416) return { start: span.from, ranged: true, size, bytes: [], close };
  const start = partial ? Number(first) : 0;
  if (start <= span.from) return { start, ranged: partial && !span.unranged, size, mtime, version, bytes: body, close };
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
