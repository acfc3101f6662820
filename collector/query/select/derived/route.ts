// Derives `path` and `route` from `url`. The index stores routes, so a change to them needs a new version of the index,
// and the same change in route-json.ts.
import type { Value } from '../../../store/record-json.ts';

export const ID = ':id';
/** A whole segment that is a number, a UUID, or hexadecimal and longer than any word of the letters a to f. */
const ID_SEGMENT = /\/(?:\d+|[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|[\da-f]{12,})(?![^/])/gi;

export function pathOf(url: Value): string | undefined {
  if (typeof url !== 'string') return undefined;
  const query = url.indexOf('?');
  return (query < 0 ? url : url.slice(0, query)) || undefined;
}

export function routeOf(url: Value): string | undefined {
  return pathOf(url)?.replace(ID_SEGMENT, `/${ID}`);
}

/** The pieces of a text from a route that its URL has too. */
export function piecesInUrl(text: string): string[] {
  return text.split('/').filter((piece) => !ID.includes(piece));
}
