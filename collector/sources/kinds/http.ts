// The `http` kind: one URL, or the files of a JSON index.
import { createBrotliDecompress, createUnzip } from 'node:zlib';
import { basicAuth } from '../../../shared/http/address.ts';
import { through } from '../../../shared/http/proxy.ts';
import type { HttpConfig, IndexConfig } from '../../config/sources.ts';
import type { Listing, Opened, Remote, RemoteFile, Span } from '../remote.ts';
import { FileProblem, Missing, ROTATED_SUFFIXES } from '../remote.ts';
import { unpack } from '../unpack.ts';
import { HttpClient, isPartial, openedFrom, type Reply, rangeHeader, readText } from './http-client.ts';
import { fileAt, readIndex } from './http-index.ts';

const MAX_REDIRECTS = 5;
/** Room for the most files that a listing may have. */
const MAX_INDEX_BYTES = 64 * 1024 * 1024;
const REDIRECTS = [301, 302, 303, 307, 308];

type Headers = Record<string, string>;

export class HttpRemote implements Remote {
  private readonly client: HttpClient;
  /** The configured URLs. Only their origins get the configured headers and passwords. */
  private readonly homes: URL[];

  constructor(
    private readonly config: HttpConfig,
    timeoutMs: number,
  ) {
    this.client = new HttpClient(timeoutMs);
    this.homes = [config.url, config.index?.url].flatMap((url) => (url ? new URL(url) : []));
  }

  async list(signal: AbortSignal): Promise<Listing> {
    const { index, url = '' } = this.config;
    if (index) return this.listIndex(index, signal);
    const rotated = ROTATED_SUFFIXES.map((suffix) => {
      const copy = new URL(url);
      copy.pathname += suffix;
      return fileAt(copy);
    });
    return { files: [{ ...fileAt(new URL(url)), rotated }], problems: [] };
  }

  async open(file: RemoteFile, wanted: Span, signal: AbortSignal): Promise<Opened | undefined> {
    const { rangePolicy } = this.config;
    let span = rangePolicy === 'full' ? { ...wanted, unranged: true } : wanted;
    const url = new URL(file.address);
    const condition: Headers = span.unless?.endsWith('"') ? { 'if-none-match': span.unless } : {};
    let reply = await this.follow(url, { ...condition, ...rangeHeader(span) }, signal);
    if (rangePolicy === 'range' && refusesRanges(reply, span)) {
      reply.close();
      throw new FileProblem('the server does not serve byte ranges: set "rangePolicy" to "auto" or "full"');
    }
    if (isPartial(reply) && encodingOf(reply)) {
      // A part of an encoded body can't be decoded.
      reply.close();
      span = { ...span, unranged: true };
      reply = await this.follow(url, condition, signal);
    }
    if (reply.status === 304) return void reply.close();
    if (reply.status === 404) throw new Missing(refusal(reply));
    if (![200, 206, 416].includes(reply.status)) throw new FileProblem(refusal(reply));
    const opened = openedFrom(reply, span);
    if (reply.status !== 200 || !encodingOf(reply)) return opened;
    const decoded = { encodedBytes: 0 };
    async function* counted(body: Reply['body']): AsyncGenerator<Buffer> {
      for await (const chunk of body) {
        decoded.encodedBytes += chunk.length;
        yield chunk;
      }
    }
    return { ...opened, size: undefined, decoded, bytes: decode({ ...reply, body: counted(reply.body) }) };
  }

  close(): void {
    this.client.close();
  }

  private async listIndex(index: IndexConfig, signal: AbortSignal): Promise<Listing> {
    const reply = await this.follow(new URL(index.url), {}, signal, index);
    if (reply.status !== 200) throw new Error(`the index: ${refusal(reply)}`);
    const text = await readText(decode(reply), MAX_INDEX_BYTES).finally(reply.close);
    return readIndex(text, index.jsonMap, reply.url);
  }

  private async follow(
    first: URL,
    headers: Headers,
    signal: AbortSignal,
    index?: IndexConfig,
  ): Promise<Reply & { url: URL }> {
    let method = index?.method;
    for (let url = first, hops = 0; hops <= MAX_REDIRECTS; hops++) {
      const homes = [first, ...this.homes].filter(({ origin }) => origin === url.origin);
      const login = homes.find(({ username, password }) => username || password);
      const own = {
        ...(login && basicAuth('authorization', login)),
        ...(this.homes.some(({ origin }) => origin === url.origin) && this.config.headers),
        ...(url.origin === first.origin && index?.headers),
      };
      const reply = await this.client.send({ url, method, headers: { ...own, ...headers } }, signal);
      const { location } = reply.headers;
      if (!REDIRECTS.includes(reply.status) || !location) return { ...reply, url };
      reply.close();
      if (!URL.canParse(location, url.href)) break;
      url = new URL(location, url);
      if (!/^https?:$/.test(url.protocol)) break;
      if (reply.status < 307) method = 'GET';
    }
    throw new FileProblem("the server's redirects lead to no file: give the final URL");
  }
}

/** A server that does serve ranges may still send an empty or a small file whole. */
function refusesRanges({ status, headers }: Reply, { from, unranged }: Span): boolean {
  if (unranged || headers['content-range']) return false;
  return status === 200 && headers['content-length'] !== '0' && (from > 0 || headers['accept-ranges'] !== 'bytes');
}

function encodingOf({ headers }: Reply): string | undefined {
  return /\b(gzip|deflate|br)\b/.exec(headers['content-encoding']?.toLowerCase() ?? '')?.[1];
}

function decode(reply: Reply): AsyncIterable<Buffer> {
  const encoding = encodingOf(reply);
  return encoding ? unpack(reply.body, encoding === 'br' ? createBrotliDecompress : createUnzip) : reply.body;
}

/** Closes the reply. Its body is not shown, since it may echo a secret. */
function refusal({ status, proxy, close }: Reply): string {
  close();
  const answer = `the server answered ${status}${through(proxy)}`;
  if (status === 404) return `${answer}: there is no such file; check the URL`;
  if (status !== 401 && status !== 403) return `${answer}: see the server's own log`;
  return `${answer}: check the user, the password and "headers", which go only to the configured origin`;
}
