/** The end of the whole lines from `start` that fit in so many bytes, or else of the one line that is longer. */
export function windowEnd(bytes: Buffer, start: number, maxBytes: number): number {
  if (bytes.length - start <= maxBytes) return bytes.length;
  const end = bytes.lastIndexOf(0x0a, start + maxBytes - 1) + 1;
  return end > start ? end : bytes.indexOf(0x0a, start) + 1 || bytes.length;
}
