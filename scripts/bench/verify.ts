// No figure counts unless every line was stored once.
import { createReadStream, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { createGunzip } from 'node:zlib';

/** A record's first `/n/<number>/`, with or without escaped slashes, and the number in its agent's name if it has one. */
const NUMBERS = /^(?:.*?"agent":"sender-(\d+)")?.*?\\?\/n\\?\/(\d+)\\?\//gm;

/** Throws unless the JSONL files below the folder hold visits 0 to `lines` once for each of the senders. */
export async function verify(folder: string, lines: number, senders = 1): Promise<void> {
  const seen = new Uint8Array(lines * senders);
  let total = 0;
  for (const name of readdirSync(folder, { recursive: true, encoding: 'utf8' })) {
    if (!/\.jsonl(\.gz)?$/.test(name)) continue;
    const file = createReadStream(join(folder, name), { highWaterMark: 1 << 20 });
    let rest = '';
    for await (const chunk of name.endsWith('.gz') ? file.pipe(createGunzip({ chunkSize: 1 << 20 })) : file) {
      const text = rest + chunk.toString('latin1');
      const end = text.lastIndexOf('\n') + 1;
      rest = text.slice(end);
      for (const [, sender = 0, n] of text.slice(0, end).matchAll(NUMBERS)) {
        seen[Number(sender) * lines + Number(n)] = 1;
        total++;
      }
    }
  }
  const distinct = seen.reduce((sum, one) => sum + one, 0);
  if (distinct === seen.length && total === distinct) return;
  throw new Error(`of ${seen.length} lines, ${seen.length - distinct} are lost and ${total - distinct} are repeated`);
}
