// Where a bucket is, for each of the services that speak S3.
import type { S3Config } from '../../config/sources.ts';

/** Services that want the bucket in the host name, and how their names give the region. */
const SERVICES: [domain: RegExp, region: RegExp][] = [
  [/\.amazonaws\.com(\.cn)?$/, /[.-]([a-z]{2}(?:-[a-z]+)+-\d+)\.amazonaws\./],
  [/\.aliyuncs\.com$/, /oss-([a-z\d-]+?)(?:-internal)?\.aliyuncs\./],
  [/\.myqcloud\.com$/, /cos\.([a-z\d-]+)\.myqcloud\./],
  [/\.myhuaweicloud\.com$/, /obs\.([a-z\d-]+)\.myhuaweicloud\./],
];

export interface BucketAddress {
  url: URL;
  /** What goes before the slash of a key. */
  path: string;
  region: string;
}

/** `knownRegion` is what the service itself has said. */
export function addressOf(config: S3Config, env: NodeJS.ProcessEnv, knownRegion?: string): BucketAddress {
  const { bucket } = config;
  const endpoint = config.endpoint ?? (env.AWS_ENDPOINT_URL_S3 || env.AWS_ENDPOINT_URL);
  const host = endpoint ? new URL(endpoint).hostname : '.amazonaws.com';
  const service = SERVICES.find(([domain]) => domain.test(host));
  const named = knownRegion ?? config.region ?? service?.[1].exec(host)?.[1];
  const region = named ?? (env.AWS_REGION || env.AWS_DEFAULT_REGION || 'us-east-1');
  const url = new URL(endpoint || `https://s3.${region}.amazonaws.com${region.startsWith('cn-') ? '.cn' : ''}`);
  const base = url.pathname.replace(/\/+$/, '');

  const hasBucket = url.hostname.startsWith(`${bucket}.`);
  // A wildcard certificate does not cover a name with more dots.
  const pathStyle = config.pathStyle ?? (!service || (!hasBucket && !/^[a-z\d-]+$/.test(bucket)));
  if (!pathStyle && !hasBucket) url.hostname = `${bucket}.${url.hostname}`;
  return { url, path: pathStyle ? `${base}/${encodeKey(bucket)}` : base, region };
}

/** As a signature wants it: everything escaped but unreserved characters and slashes. */
export function encodeKey(key: string): string {
  return encodeURIComponent(key)
    .replace(/[!'()*]/g, (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`)
    .replaceAll('%2F', '/');
}
