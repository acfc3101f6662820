// A bucket whose answers a test decides, for what no server that is at hand can be made to do.
import { createHash } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { TestContext } from 'node:test';
import { serve } from '../../../shared/testing/ports.ts';

export interface Asked {
  /** Empty for a listing. */
  key: string;
  request: IncomingMessage;
  reply: ServerResponse;
  bytes: Buffer;
  /** The range that was asked for, or the whole object. */
  from: number;
  part: Buffer;
  /** What Content-Range has before its slash. */
  range: string;
}

export interface ScriptedBucket {
  url: string;
  source: Record<string, unknown>;
  /** `listed` is XML that the object's entry in the listing has besides. */
  objects: Map<string, { bytes: Buffer | string; listed?: string }>;
  /** The key of every request so far. */
  asked: string[];
  /** Gives something truthy for a request that it has answered. */
  answer?: (asked: Asked) => unknown;
}

export function refuse(reply: ServerResponse, status: number, code: string): ServerResponse {
  return reply.writeHead(status).end(`<Error><Code>${code}</Code></Error>`);
}

function etagOf(bytes: Buffer | string): string {
  return `"${createHash('md5').update(bytes).digest('hex')}"`;
}

function listingOf({ objects }: ScriptedBucket): string {
  const items = [...objects].map(([key, { bytes, listed = '' }]) => {
    const facts = `<Size>${Buffer.byteLength(bytes)}</Size><ETag>${etagOf(bytes)}</ETag>`;
    return `<Contents><Key>${key}</Key>${facts}${listed}</Contents>`;
  });
  return `<ListBucketResult>${items.join('')}</ListBucketResult>`;
}

/** Its objects are plain HTTP files too, below `url`. */
export async function scriptedBucket(t: TestContext): Promise<ScriptedBucket> {
  const endpoint = await serve(t, (request, reply) => {
    const key = /^\/logs\/([^?]*)/.exec(request.url ?? '')?.[1] ?? '';
    bucket.asked.push(key);
    const bytes = Buffer.from(bucket.objects.get(key)?.bytes ?? '');
    const [, first, last] = /(\d+)-(\d+)?/.exec(request.headers.range ?? '') ?? [];
    const from = Number(first ?? 0);
    const part = bytes.subarray(from, Number(last ?? Infinity) + 1);
    const range = `bytes ${from}-${from + part.length - 1}`;
    if (key && !bucket.objects.has(key)) return void refuse(reply, 404, 'NoSuchKey');
    if (key) reply.setHeader('etag', etagOf(bytes)).setHeader('last-modified', 'Thu, 01 Jan 2026 00:00:00 GMT');
    if (request.headers['if-none-match'] === etagOf(bytes)) return void reply.writeHead(304).end();
    if (key && part.length === 0)
      return void reply.writeHead(416, { 'content-range': `bytes */${bytes.length}` }).end();
    if (bucket.answer?.({ key, request, reply, bytes, from, part, range })) return;
    if (!key) reply.end(listingOf(bucket));
    else if (first === undefined) reply.end(bytes);
    else reply.writeHead(206, { 'content-range': `${range}/${bytes.length}` }).end(part);
  });
  const source = { type: 's3', endpoint, bucket: 'logs', accessKey: 'id', secretKey: 'secret' };
  const bucket: ScriptedBucket = { url: `${endpoint}/logs`, source, objects: new Map(), asked: [] };
  return bucket;
}
