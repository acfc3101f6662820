// Reads the JSON document that lists the files of an `http` source.
import { isObject } from '../../../shared/config/spelling.ts';
import { digestOf } from '../../../shared/mark.ts';
import { orUndefined } from '../../../shared/or-undefined.ts';
import type { IndexConfig } from '../../config/sources.ts';
import { checkCount, type Listing, type RemoteFile } from '../remote.ts';

/** As seconds this is the year 5138, so a greater number counts milliseconds. */
const MAX_UNIX_SECONDS = 1e11;

/** The name leaves out the password and the query, which may hold a token. */
export function fileAt(url: URL): RemoteFile {
  return { name: url.origin + url.pathname, address: url.href };
}

/** Relative paths start at `base`. */
export function readIndex(text: string, keys: IndexConfig['jsonMap'], base: URL): Listing {
  const document: unknown = orUndefined(() => JSON.parse(text));
  if (document === undefined) throw new Error('the index is not JSON: check index.url');
  const items = Array.isArray(document) ? document : valueAt(document, keys.items);
  // Go writes an empty list as null.
  if (items === null) return { files: [], problems: [] };
  if (!Array.isArray(items)) throw new Error(`the index has no list "${keys.items}": name it in index.jsonMap.items`);
  checkCount(items);

  const files = new Map<string, RemoteFile>();
  let unusable = 0;
  for (const item of items) {
    // nginx's own JSON index lists folders too.
    if (valueAt(item, 'type') === 'directory') continue;
    const written = valueAt(item, keys.path);
    const path =
      Array.isArray(document) && keys.path === 'name' && isNginxItem(item, written) ? relativeUrlOf(written) : written;
    const url = typeof path === 'string' && path.trim() && URL.canParse(path, base.href) && new URL(path, base);
    if (!url || !/^https?:$/.test(url.protocol)) {
      unusable++;
      continue;
    }
    const file = { ...fileAt(url), ...factsOf(item, keys) };
    if (files.has(file.name)) file.name += `#${digestOf(Buffer.from(url.search)).sum.slice(0, 8)}`;
    files.set(file.name, file);
  }
  const problem = `${unusable} of the index's items have no http URL in "${keys.path}": check index.jsonMap.path`;
  return { files: [...files.values()], problems: unusable > 0 ? [problem] : [] };
}

/** nginx gives a `type`, and a `name` as it is on disk. What has a slash is no file's name, so it is a URL. */
function isNginxItem(item: unknown, path: unknown): path is string {
  const hasType = ['file', 'other'].includes(String(valueAt(item, 'type')));
  return hasType && typeof path === 'string' && /^[^/]+$/.test(path);
}

/** Only what a URL would misread or drop is escaped. The dot keeps a colon from ending a scheme. */
function relativeUrlOf(fileName: string): string {
  return `./${fileName.replace(/[\x00-\x20%#?\\]/g, encodeURIComponent)}`;
}

/** RFC 3339 with any fraction, the same with a space and no zone (UTC), an HTTP date, or Unix time. */
export function parseMtime(value: unknown): number | undefined {
  if (typeof value !== 'string' && typeof value !== 'number') return undefined;
  const count = Number(value);
  if (Number.isFinite(count)) return (count < MAX_UNIX_SECONDS ? count * 1000 : count) || undefined;
  const time = Date.parse(String(value).replace(/^(\d{4}-\d\d-\d\d)[ T]([\d:.]+)$/, '$1T$2Z'));
  return time > 0 ? time : undefined;
}

function factsOf(item: unknown, keys: IndexConfig['jsonMap']): Partial<RemoteFile> {
  const [size, mtime, etag] = [keys.size, keys.mtime, keys.etag].map((key) => valueAt(item, key));
  return {
    size: Number(size) > 0 ? Number(size) : undefined,
    mtime: parseMtime(mtime),
    version: size || mtime || etag ? JSON.stringify([size, mtime, etag]) : undefined,
    gzip: valueAt(item, keys.compressed) === true,
  };
}

function valueAt(value: unknown, key: string): unknown {
  if (isObject(value) && key in value) return value[key];
  return key.split('.').reduce((parent, step) => (isObject(parent) ? parent[step] : undefined), value);
}
