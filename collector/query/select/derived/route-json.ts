// Does what `routeOf` does, on the bytes of a URL's JSON. The indexer needs the route of every URL, and making a string of
// each takes seven times as long.
import { QUOTE } from '../../../store/record-json.ts';
import { ID } from './route.ts';

const SLASH = 0x2f;
const DASH = 0x2d;
const ID_BYTES = Buffer.from(ID);
const SHORTEST_HEX = 12;
const UUID_LENGTH = 36;
const UUID_DASHES = [8, 13, 18, 23];

/** What a byte can be a part of, as bits. */
const IN_NUMBER = 1;
const IN_HEX = 2;
const IN_UUID = 4;
const ENDS_SEGMENT = 8;
/** Escapes, and bytes that are not printable ASCII, are left to `routeOf`. */
const UNUSUAL = 16;

const KINDS = Uint8Array.from({ length: 256 }, (_, byte) => {
  const character = String.fromCharCode(byte);
  if (/\d/.test(character)) return IN_NUMBER | IN_HEX | IN_UUID;
  if (/[a-f]/i.test(character)) return IN_HEX | IN_UUID;
  if (/[/?"]/.test(character)) return ENDS_SEGMENT;
  if (/[^ -~]|\\/.test(character)) return ENDS_SEGMENT | UNUSUAL;
  return byte === DASH ? IN_UUID : 0;
});

/** `kind` has the bits that all the segment's bytes share. */
function isId(json: Buffer, start: number, end: number, kind: number): boolean {
  if (kind & IN_NUMBER) return end > start;
  if (kind & IN_HEX) return end - start >= SHORTEST_HEX;
  if (!(kind & IN_UUID) || end - start !== UUID_LENGTH) return false;
  for (let at = 0; at < UUID_LENGTH; at++) if ((json[start + at] === DASH) !== UUID_DASHES.includes(at)) return false;
  return true;
}

/** Writes the route's JSON to `out`, and returns its length. It returns 0 where `routeOf` must be asked instead. */
export function writeRouteJson(json: Buffer, start: number, end: number, out: Buffer): number {
  // At worst, each `/1` becomes `/:id`.
  if (json[start] !== QUOTE || json[start + 1] !== SLASH || 2 * (end - start) > out.length) return 0;
  let length = 0;
  let at = start + 1;
  out[length++] = QUOTE;
  while (json[at] === SLASH) {
    out[length++] = SLASH;
    const segmentStart = ++at;
    const outStart = length;
    let shared = IN_NUMBER | IN_HEX | IN_UUID;
    for (let byte = json[at] ?? 0; !((KINDS[byte] ?? 0) & ENDS_SEGMENT); byte = json[++at] ?? 0) {
      shared &= KINDS[byte] ?? 0;
      out[length++] = byte;
    }
    if (!isId(json, segmentStart, at, shared)) continue;
    length = outStart;
    for (let index = 0; index < ID_BYTES.length; index++) out[length++] = ID_BYTES[index] ?? 0;
  }
  if (at >= end || (KINDS[json[at] ?? 0] ?? 0) & UNUSUAL) return 0;
  out[length++] = QUOTE;
  return length;
}
