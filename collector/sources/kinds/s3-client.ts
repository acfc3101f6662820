// GET requests to a bucket: signed, and sent again while the service is busy.
import type { IncomingHttpHeaders } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { AwsV4Signer } from 'aws4fetch';
import { XMLParser } from 'fast-xml-parser';
import { through } from '../../../shared/http/proxy.ts';
import { HttpClient, type Reply, readText } from './http-client.ts';
import { type BucketAddress, encodeKey } from './s3-address.ts';
import type { Credentials } from './s3-credentials.ts';

export interface Get {
  address: BucketAddress;
  credentials: Credentials;
  /** Empty for the bucket itself. */
  key: string;
  query?: Record<string, string | undefined>;
  headers: Record<string, string>;
}

/** A page has a thousand keys of at most a kilobyte, each escaped. */
const MAX_XML_BYTES = 8 * 1024 * 1024;
/** The longest pause before each further try. A source that is still refused waits for its next poll. */
const PAUSES_MS = [250, 500, 1000, 2000];
const BUSY_STATUSES = [429, 500, 502, 503, 504];

const xml = new XMLParser({
  parseTagValue: false,
  trimValues: false,
  htmlEntities: true,
  isArray: (tag) => tag === 'Contents',
});

/** A reply that is no success. Only its code is kept, since the rest echoes the access key and the signature. */
export class Refusal {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  /** The same request may succeed later. */
  readonly isBusy: boolean;
  readonly message: string;

  constructor(
    { status, headers, proxy }: Reply,
    readonly code: string,
    credentials: Credentials,
  ) {
    this.status = status;
    this.headers = headers;
    this.isBusy = BUSY_STATUSES.includes(status) || code === 'SlowDown';
    const answer = `${status} ${code}`.trim();
    this.message = `the service answered ${answer}${through(proxy)}: ${this.remedy(credentials)}`;
  }

  private remedy(credentials: Credentials): string {
    if (this.isBusy)
      return `it was busy or failing at ${PAUSES_MS.length + 1} tries; if that lasts, see its own status`;
    if (this.code === 'NoSuchKey') return 'the object was removed';
    if (this.code === 'RequestTimeTooSkewed') return "set this machine's clock";
    if (!credentials.keys) {
      if ([401, 403].includes(this.status)) return credentials.notice;
    } else if (this.code === 'ExpiredToken') {
      return `renew the session token that goes with ${credentials.origin}`;
    } else if (['AccessDenied', 'InvalidAccessKeyId', 'SignatureDoesNotMatch'].includes(this.code)) {
      return `check ${credentials.origin}; the keys need s3:ListBucket and s3:GetObject`;
    }
    return 'check "endpoint", "region", "bucket" and "pathStyle"';
  }
}

export class S3Client {
  private readonly http: HttpClient;
  private readonly signingKeys = new Map<string, ArrayBuffer>();

  constructor(timeoutMs: number) {
    this.http = new HttpClient(timeoutMs);
  }

  /** The caller reads a reply to its end, or closes it. */
  async get(asked: Get, signal: AbortSignal): Promise<Reply | Refusal> {
    for (let tries = 0; ; tries++) {
      const reply = await this.send(asked, signal);
      if ([200, 206, 416].includes(reply.status)) return reply;
      const body = await readXml<{ Error?: { Code?: string } }>(reply).catch(() => undefined);
      const refusal = new Refusal(reply, String(body?.Error?.Code ?? '').slice(0, 64), asked.credentials);
      const pause = PAUSES_MS[tries];
      if (!refusal.isBusy || pause === undefined) return refusal;
      // The jitter keeps sources that were refused together from coming back together.
      await sleep(pause * (0.5 + Math.random() / 2), undefined, { signal });
    }
  }

  close(): void {
    this.http.close();
  }

  private async send({ address, credentials, key, query = {}, headers }: Get, signal: AbortSignal): Promise<Reply> {
    const { url, region } = address;
    const path = `${address.path}/${encodeKey(key)}`;
    const pairs = Object.entries(query).flatMap(([name, value]) =>
      value ? `${name}=${encodeKey(value).replaceAll('/', '%2F')}` : [],
    );
    const target = pairs.length > 0 ? `${path}?${pairs.join('&')}` : path;
    if (!credentials.keys) return this.http.send({ url, path: target, headers }, signal);

    // One key is derived for each day.
    if (this.signingKeys.size > 1) this.signingKeys.clear();
    const keys = { ...credentials.keys, cache: this.signingKeys };
    const signer = new AwsV4Signer({ ...keys, url: url.origin + target, headers, service: 's3', region });
    // A URL drops the parts "." and "..", which a key may have.
    signer.encodedPath = path;
    return this.http.send({ url, path: target, headers: Object.fromEntries((await signer.sign()).headers) }, signal);
  }
}

export async function readXml<T>(reply: Reply): Promise<T> {
  return xml.parse(await readText(reply.body, MAX_XML_BYTES).finally(reply.close));
}
