// The `s3` kind: the objects of a bucket.
import { posix } from 'node:path';
import picomatch from 'picomatch';
import type { Unmatched } from '../../../shared/messages.ts';
import { unmatchedOf } from '../../../shared/tail/unmatched-paths.ts';
import type { S3Config } from '../../config/sources.ts';
import type { Listing, Opened, Remote, RemoteFile, Span } from '../remote.ts';
import { Archived, checkCount, FileProblem } from '../remote.ts';
import { openedFrom, type Reply, rangeHeader } from './http-client.ts';
import { addressOf, type BucketAddress } from './s3-address.ts';
import { Refusal, readXml, S3Client } from './s3-client.ts';
import { type Credentials, credentialsOf } from './s3-credentials.ts';

interface Item {
  Key: string;
  Size?: string;
  ETag?: string;
  LastModified?: string;
  StorageClass?: string;
  /** Absent unless the object is restored or being restored. Its storage class stays as it was. */
  RestoreStatus?: { IsRestoreInProgress?: string };
}

interface Page {
  Contents?: Item[];
  EncodingType?: string;
  IsTruncated?: string;
  NextContinuationToken?: string;
}

/** A listing has `RestoreStatus` only on request. */
const ASK_RESTORE_STATUS = { 'x-amz-optional-object-attributes': 'RestoreStatus' };

export class S3Remote implements Remote {
  private readonly client: S3Client;
  private readonly wanted: (key: string) => boolean;
  private address: BucketAddress;
  /** Read again for each listing, since another program may renew a profile's keys. */
  private credentials?: Credentials;
  /** What the service does when a listing asks for `RestoreStatus`. */
  private restoreStatus: 'reported' | 'refused' | 'unknown';

  constructor(
    private readonly config: S3Config,
    timeoutMs: number,
    private readonly env: NodeJS.ProcessEnv = process.env,
  ) {
    this.client = new S3Client(timeoutMs);
    this.address = addressOf(config, env);
    this.restoreStatus = /\.amazonaws\.com(\.cn)?$/.test(this.address.url.hostname) ? 'reported' : 'unknown';
    // As in NginxPulse, it is enough for the last parts of pattern and key to match.
    const matches = config.pattern ? picomatch(posix.basename(config.pattern), { dot: true }) : (): boolean => true;
    this.wanted = (key) => !key.endsWith('/') && matches(posix.basename(key));
  }

  async list(signal: AbortSignal): Promise<Listing> {
    const credentials = await credentialsOf(this.config, this.env);
    this.credentials = credentials;
    const listing: Listing = { files: [], problems: [], notice: credentials.keys ? undefined : credentials.notice };
    for (let token: string | undefined; ; ) {
      const { Contents: items = [], ...page } = await this.page(credentials, token, signal);
      if (items.some((item) => item.RestoreStatus?.IsRestoreInProgress)) this.restoreStatus = 'reported';
      for (const item of items) {
        const key = page.EncodingType === 'url' ? decodeURIComponent(item.Key.replaceAll('+', ' ')) : item.Key;
        const [size, mtime] = [Number(item.Size) || 0, Date.parse(item.LastModified ?? '') || undefined];
        if (!this.wanted(key) || size === 0) continue;
        const facts = { size, mtime, version: `${size} ${item.ETag ?? mtime}` };
        listing.files.push({ name: key, address: key, ...facts, whole: true, archive: this.archiveOf(item) });
      }
      checkCount(listing.files);
      if (page.IsTruncated !== 'true') return { ...listing, unmatched: this.unmatchedIn(listing) };
      if (!page.NextContinuationToken || page.NextContinuationToken === token) {
        return { ...listing, problems: ['the service cuts the listing short: it must support ListObjectsV2'] };
      }
      token = page.NextContinuationToken;
    }
  }

  async open(file: RemoteFile, span: Span, signal: AbortSignal): Promise<Opened> {
    const { address, credentials = await credentialsOf(this.config, this.env) } = this;
    const reply = await this.client.get(
      { address, credentials, key: file.address, headers: rangeHeader(span) },
      signal,
    );
    if (!(reply instanceof Refusal)) return openedFrom(reply, span);
    if (reply.code === 'InvalidObjectState') throw new Archived();
    throw reply.isBusy ? new Error(reply.message) : new FileProblem(reply.message);
  }

  close(): void {
    this.client.close();
  }

  /** A class's name alone proves nothing: Google's ARCHIVE, for one, is read like any other class. */
  private archiveOf({ StorageClass = '', RestoreStatus }: Item): RemoteFile['archive'] {
    const inProgress = RestoreStatus?.IsRestoreInProgress?.toLowerCase();
    if (inProgress) return inProgress === 'true' ? 'archived' : 'restored';
    if (this.restoreStatus === 'reported' && ['GLACIER', 'DEEP_ARCHIVE'].includes(StorageClass)) return 'archived';
    return /GLACIER(?!_IR)|ARCHIVE|COLD/i.test(StorageClass) ? 'perhaps archived' : undefined;
  }

  private unmatchedIn({ files }: Listing): Unmatched {
    const { bucket, prefix = '', pattern } = this.config;
    return unmatchedOf(files.length > 0 ? [] : [`s3://${bucket}/${prefix}${posix.basename(pattern || '*')}`], 1);
  }

  private async page(credentials: Credentials, token: string | undefined, signal: AbortSignal): Promise<Page> {
    const query = { 'continuation-token': token, 'encoding-type': 'url', 'list-type': '2', prefix: this.config.prefix };
    const ask = (headers: Record<string, string>): Promise<Reply | Refusal> =>
      this.client.get({ address: this.address, credentials, key: '', query, headers }, signal);
    const headers = this.restoreStatus === 'refused' ? {} : ASK_RESTORE_STATUS;
    let reply = await ask(headers);
    const region = String(reply.headers['x-amz-bucket-region'] ?? this.address.region);
    if (reply instanceof Refusal && region !== this.address.region && /^[a-z\d-]+$/.test(region)) {
      this.address = addressOf(this.config, this.env, region);
      reply = await ask(headers);
    }
    // A service may refuse a header that it does not know.
    if ([400, 403, 501].includes(reply.status) && this.restoreStatus !== 'refused') {
      reply = await ask({});
      if (reply.status === 200) this.restoreStatus = 'refused';
    }
    if (reply instanceof Refusal) throw new Error(`bucket ${this.config.bucket}: ${reply.message}`);
    const page = (await readXml<{ ListBucketResult?: Page }>(reply)).ListBucketResult;
    if (page === undefined) throw new Error('the reply is no listing of a bucket: check "endpoint" and "pathStyle"');
    return page;
  }
}
