// The fast path reads UTF-8, so lines in another encoding are converted for it, many at a time.
import { isAscii } from 'node:buffer';
import { performance } from 'node:perf_hooks';
import { type Encoding, lineEnd, UTF8 } from '../text/encoding.ts';
import type { ParseContext, Parsed } from '../types.ts';
import { MAX_INPUT_BYTES } from './assembly/layout/addresses.ts';

/** A byte that is not valid slows the decoding of its whole group. */
const GROUP_BYTES = 4096;
const MAX_MILLISECONDS = 20;

type Parse = (bytes: Buffer, context: ParseContext) => Parsed;

/** Converts and parses some of the first lines. `consumed` counts the bytes as they were given. */
export function parseAsUtf8(bytes: Buffer, encoding: Encoding, context: ParseContext, parse: Parse): Parsed {
  // In ISO-2022-JP, the meaning of a byte depends on the lines before it.
  if (encoding === UTF8 || encoding.name === 'iso-2022-jp') return parse(bytes, context);
  if (encoding.extendsAscii && isAscii(bytes.subarray(0, MAX_INPUT_BYTES))) return parse(bytes, context);
  const after = (at: number): number => Math.min(lineEnd(bytes, at, encoding) + encoding.newline.length, bytes.length);
  const deadline = performance.now() + MAX_MILLISECONDS;
  const groups: Buffer[] = [];
  let [end, size] = [0, 0];
  while (end < bytes.length && size < MAX_INPUT_BYTES - GROUP_BYTES && performance.now() < deadline) {
    const next = after(end + GROUP_BYTES);
    // A line's size is judged before it is converted.
    if (next - end > (context.maxLineBytes ?? Number.POSITIVE_INFINITY)) break;
    const group = Buffer.from(encoding.decode(bytes.subarray(end, next)));
    groups.push(group);
    [end, size] = [next, size + group.length];
  }
  if (end === 0) return parse(bytes, context);
  const parsed = parse(Buffer.concat(groups), { ...context, encoding: 'utf-8', maxLineBytes: undefined });
  if (parsed.consumed === size) return { ...parsed, consumed: end };
  let consumed = 0;
  for (let line = 0; line < parsed.lines; line++) consumed = after(consumed);
  return { ...parsed, consumed };
}
