// The `s3` kind: the objects of a bucket.
import { posix } from 'node:path';
import { AwsV4Signer } from 'aws4fetch';
import { XMLParser } from 'fast-xml-parser';
import picomatch from 'picomatch';
import { through } from '../../../shared/http/proxy.ts';
import type { S3Config } from '../config.ts';
import type { Span } from '../remote.ts';
import { checkCount, FileProblem, type Listing, type Opened, type Remote, type RemoteFile } from '../remote.ts';
import { HttpClient, openedFrom, type Reply, rangeHeader, readText } from './http-client.ts';
import { addressOf, type BucketAddress, encodeKey } from './s3-address.ts';

/** A page has a thousand keys of at most a kilobyte, each escaped. */
const MAX_PAGE_BYTES = 8 * 1024 * 1024;
const KEYS_REMEDY = 'check "accessKey" and "secretKey", or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY';
const REMEDIES: Record<string, string> = {
  AccessDenied: `${KEYS_REMEDY}; they need s3:ListBucket and s3:GetObject`,
  InvalidAccessKeyId: KEYS_REMEDY,
  SignatureDoesNotMatch: KEYS_REMEDY,
  ExpiredToken: 'renew AWS_SESSION_TOKEN and restart',
  RequestTimeTooSkewed: "set this machine's clock",
  InvalidObjectState: 'restore the object from its archive storage class',
  NoSuchKey: 'the object was removed',
};

interface Page {
  Contents?: { Key: string; Size?: string; ETag?: string; LastModified?: string }[];
  EncodingType?: string;
  IsTruncated?: string;
  NextContinuationToken?: string;
}

const xml = new XMLParser({
  parseTagValue: false,
  trimValues: false,
  htmlEntities: true,
  isArray: (tag) => tag === 'Contents',
});

export class S3Remote implements Remote {
  private readonly client: HttpClient;
  private readonly signingKeys = new Map<string, ArrayBuffer>();
  private readonly wanted: (key: string) => boolean;
  private address: BucketAddress;

  constructor(
    private readonly config: S3Config,
    timeoutMs: number,
    private readonly env: NodeJS.ProcessEnv = process.env,
  ) {
    this.client = new HttpClient(timeoutMs);
    this.address = addressOf(config, env);
    // As in NginxPulse, it is enough for the last parts of pattern and key to match.
    const matches = config.pattern ? picomatch(posix.basename(config.pattern), { dot: true }) : (): boolean => true;
    this.wanted = (key) => !key.endsWith('/') && matches(posix.basename(key));
  }

  async list(signal: AbortSignal): Promise<Listing> {
    const files: RemoteFile[] = [];
    for (let token: string | undefined; ; ) {
      const page = await this.page(token, signal);
      for (const { Key, Size, ETag, LastModified = '' } of page.Contents ?? []) {
        const key = page.EncodingType === 'url' ? decodeURIComponent(Key.replaceAll('+', ' ')) : Key;
        const [size, mtime] = [Number(Size) || 0, Date.parse(LastModified) || undefined];
        if (!this.wanted(key) || size === 0) continue;
        files.push({ name: key, address: key, size, mtime, version: `${size} ${ETag ?? mtime}`, whole: true });
      }
      checkCount(files);
      if (page.IsTruncated !== 'true') return { files, problems: [] };
      if (!page.NextContinuationToken || page.NextContinuationToken === token) {
        return { files, problems: ['the service cuts the listing short: it must support ListObjectsV2'] };
      }
      token = page.NextContinuationToken;
    }
  }

  async open(file: RemoteFile, span: Span, signal: AbortSignal): Promise<Opened> {
    const reply = await this.get(file.address, {}, rangeHeader(span), signal);
    if (![200, 206, 416].includes(reply.status)) throw new FileProblem(await refusal(reply));
    return openedFrom(reply, span);
  }

  close(): void {
    this.client.close();
  }

  private async page(token: string | undefined, signal: AbortSignal): Promise<Page> {
    const query = { 'continuation-token': token, 'encoding-type': 'url', 'list-type': '2', prefix: this.config.prefix };
    let reply = await this.get('', query, {}, signal);
    const region = String(reply.headers['x-amz-bucket-region'] ?? this.address.region);
    if (reply.status !== 200 && region !== this.address.region && /^[a-z\d-]+$/.test(region)) {
      reply.close();
      this.address = addressOf(this.config, this.env, region);
      reply = await this.get('', query, {}, signal);
    }
    if (reply.status !== 200) throw new Error(`bucket ${this.config.bucket}: ${await refusal(reply)}`);
    const page: Page | undefined = (await readXml(reply)).ListBucketResult;
    if (page === undefined) throw new Error('the reply is no listing of a bucket: check "endpoint" and "pathStyle"');
    return page;
  }

  private async get(
    key: string,
    query: Record<string, string | undefined>,
    headers: Record<string, string>,
    signal: AbortSignal,
  ): Promise<Reply> {
    const { url, region } = this.address;
    const path = `${this.address.path}/${encodeKey(key)}`;
    const pairs = Object.entries(query).flatMap(([name, value]) =>
      value ? `${name}=${encodeKey(value).replaceAll('/', '%2F')}` : [],
    );
    const target = pairs.length > 0 ? `${path}?${pairs.join('&')}` : path;
    const { config, env } = this;
    const accessKeyId = config.accessKey ?? env.AWS_ACCESS_KEY_ID;
    const secretAccessKey = config.secretKey ?? env.AWS_SECRET_ACCESS_KEY;
    if (!accessKeyId || !secretAccessKey) return this.client.send({ url, path: target, headers }, signal);

    const sessionToken = config.accessKey ? undefined : env.AWS_SESSION_TOKEN;
    // One key is derived for each day.
    if (this.signingKeys.size > 1) this.signingKeys.clear();
    const keys = { accessKeyId, secretAccessKey, sessionToken, cache: this.signingKeys };
    const signer = new AwsV4Signer({ ...keys, url: url.origin + target, service: 's3', region });
    // A URL drops the parts "." and "..", which a key may have.
    signer.encodedPath = path;
    const signed = Object.fromEntries((await signer.sign()).headers);
    return this.client.send({ url, path: target, headers: { ...signed, ...headers } }, signal);
  }
}

async function readXml(reply: Reply): Promise<{ ListBucketResult?: Page; Error?: { Code?: string } }> {
  return xml.parse(await readText(reply.body, MAX_PAGE_BYTES).finally(reply.close));
}

/** Only the code is shown, since the rest echoes the access key and the signature. */
async function refusal(reply: Reply): Promise<string> {
  const code = String((await readXml(reply).catch(() => undefined))?.Error?.Code ?? '').slice(0, 64);
  const remedy = REMEDIES[code] ?? 'check "endpoint", "region", "bucket" and "pathStyle"';
  return `the service answered ${`${reply.status} ${code}`.trim()}${through(reply.proxy)}: ${remedy}`;
}
