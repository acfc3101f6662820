// Client addresses and host names. The plain versions are in record/values.ts and record/json.ts.
import { byteAt, Char, digitBits, digitsEnd, equalTo, indexOf, toLower } from './bytes';
import { locateIPv4, locateText } from './host';
import { DOMAINS } from './layout/addresses';
import { isAbsent } from './text';

/** Where the address ends without its port. Returns 0 to leave the line to the general matcher. */
export function addressEnd(at: i32, end: i32): i32 {
  if (byteAt(at) === Char.OpenBracket) return 0;
  let colons = 0;
  let last = end;
  for (let next = indexOf(Char.Colon, at, end); next < end; next = indexOf(Char.Colon, next + 1, end)) {
    last = next;
    colons++;
  }
  if (last + 1 >= end || digitsEnd(last + 1, end) < end) return end;
  // After a bare IPv6 address, digits are a port only where they can't be its last group.
  const hasMark = indexOf(Char.Dot, at, last) < last || indexOf(Char.Percent, at, last) < last;
  if (colons !== 1 && colons !== 8 && end - last <= 5 && !hasMark) return end;
  return isAbsent(at, last) ? 0 : last;
}

/** Writes the `geo` key. An IPv4 address is read without branches, as the lengths of its parts can't be predicted. */
export function writeGeo(out: i32, start: i32, end: i32): i32 {
  if (end - start > 15) return locateText(out, start, end);
  const chunk = v128.load(start);
  const endBit = 1 << (end - start);
  let stops = (i8x16.bitmask(equalTo(chunk, Char.Dot)) & (endBit - 1)) | endBit;
  let faults = ~(digitBits(chunk) | stops) & (endBit - 1);
  let at = start;
  let address = 0;
  for (let count = 0; count < 4; count++) {
    const length = start + ctz(stops) - at;
    const digits = load<i32>(at) << (32 - 8 * length);
    const part = ((digits >> 8) & 15) * 100 + ((digits >> 16) & 15) * 10 + ((digits >> 24) & 15);
    faults |= i32(u32(length - 1) > 2) | i32(part > 255) | (i32(length > 1) & i32(byteAt(at) === Char.Zero));
    address = (address << 8) | part;
    stops &= stops - 1;
    at += length + 1;
  }
  return faults || at !== end + 1 ? locateText(out, start, end) : locateIPv4(out, address);
}

/** Whether the host is one of the site's domains, or below one. The host must be ASCII. */
export function isInDomains(at: i32, end: i32): bool {
  if (byteAt(end - 1) === Char.Dot) end--;
  for (let domain = DOMAINS; byteAt(domain); domain += 1 + byteAt(domain)) {
    const length = byteAt(domain);
    const start = end - length;
    if (start < at || (start > at && byteAt(start - 1) !== Char.Dot)) continue;
    let count = 0;
    while (count < length && toLower(byteAt(start + count)) === byteAt(domain + 1 + count)) count++;
    if (count === length) return true;
  }
  return false;
}
