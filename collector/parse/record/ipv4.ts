const DOT = 0x2e;
const ZERO = 0x30;

/** The number of the IPv4 address from `start` to `end`, or -1 if the text is none. It takes leading zeros. */
export function ipv4Number(text: string, start = 0, end: number = text.length): number {
  let address = 0;
  let part = 0;
  let digits = 0;
  let dots = 0;
  for (let at = start; at < end; at++) {
    const code = text.charCodeAt(at);
    if (code >= ZERO && code <= ZERO + 9) {
      part = part * 10 + code - ZERO;
      if (++digits > 3 || part > 255) return -1;
    } else if (code === DOT && digits > 0 && ++dots <= 3) {
      address = (address << 8) | part;
      part = digits = 0;
    } else return -1;
  }
  return dots === 3 && digits > 0 ? address * 256 + part : -1;
}
