import type { Locator } from '../parse/types.ts';
import { labelsOf } from '../store/record-json.ts';

const IP = ',"ip":"';

/**
 * Gives `geo` to those of the stored records that have an `ip` and lack it, and changes no other byte. A quote inside
 * a value is escaped, so `,"key":` is always a key; those in `labels` and `fields` are not the record's own.
 */
export function addGeo(lines: Buffer, locator: Locator): Buffer {
  const text = lines.toString('latin1');
  const parts: Uint8Array[] = [];
  let copied = 0;
  for (let start = 0, end = text.indexOf('\n'); end >= 0; start = end + 1, end = text.indexOf('\n', start)) {
    const line = text.slice(start, end - 1);
    const fields = line.indexOf(',"fields":{');
    const own = fields < 0 ? line : line.slice(0, fields);
    const ip = own.indexOf(IP, labelsOf(lines.subarray(start, end))?.[1]) + IP.length;
    if (ip < IP.length || line.includes(',"geo":{')) continue;
    const geo = locator.ofText(own.slice(ip, own.indexOf('"', ip)));
    if (!geo) continue;
    parts.push(lines.subarray(copied, start + own.length), geo);
    copied = start + own.length;
  }
  return Buffer.concat([...parts, lines.subarray(copied)]);
}
