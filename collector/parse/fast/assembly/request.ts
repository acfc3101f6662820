// Splits a request line such as `GET /a HTTP/1.1`. The plain version is `splitRequest` in record/values.ts.
import { byteAt, Char, isDigit, isLetter, isOneOf, startsWith } from './bytes';
import { Format } from './layout/formats';
import { Slot } from './layout/slots';
import { hasSpaceAtEdge, isAbsent } from './text';

/** Whether the last request was split. Any other request of its line then goes into `fields`. */
export let isRequestSplit: bool = false;

/** Leaves a request whole if it starts with no method. Returns false if it has a method, but an unusual rest. */
export function splitRequest(request: Slot, format: Format): bool {
  const start = request.start;
  const end = request.end;
  let at = start;
  isRequestSplit = false;
  while (at < end && (isLetter(byteAt(at)) || isOneOf(byteAt(at), '0123456789-_'))) at++;
  if (!isLetter(byteAt(start)) || at === end || byteAt(at) !== Char.Space) return true;
  const urlEnd = end - ' HTTP/1.1'.length;
  if (urlEnd <= at + 1 || !startsWith(urlEnd, ' HTTP/')) return false;
  if (!isDigit(byteAt(end - 3)) || byteAt(end - 2) !== Char.Dot || !isDigit(byteAt(end - 1))) return false;
  if (isAbsent(at + 1, urlEnd) || hasSpaceAtEdge(at + 1, urlEnd)) return false;
  format.method.set(start, at);
  format.url.set(at + 1, urlEnd);
  format.protocol.set(urlEnd + 1, end);
  request.start = 0;
  isRequestSplit = true;
  return true;
}
