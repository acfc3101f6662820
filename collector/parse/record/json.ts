// The plain way to write a record. The fast path writes the same bytes.
import type { TimeSource } from '../time/moment.ts';
import type { Locator, Origin } from '../types.ts';
import type { Content } from './builder.ts';
import { KEY_ORDER } from './keys.ts';

export interface Event extends Pick<Content, 'keys' | 'fields' | 'notice'> {
  /** Milliseconds since 1970. */
  time: number;
  timeSource: TimeSource;
  /** Whether the lines after it may continue it. */
  mayGoOn: boolean;
}

/** `,"site":...` up to the last key of the origin. */
export function originJson({ site, source, agent, file, labels }: Origin): string {
  return `,${JSON.stringify({ site, source, agent: agent || undefined, file: file || undefined, labels }).slice(1, -1)}`;
}

export function recordStart(time: number, origin: string): string {
  return `{"time":"${new Date(time).toISOString()}"${origin}`;
}

/** One line, with its newline. It is joined as text, so that no name in `fields` means anything to JavaScript. */
export function recordJson({ time, keys, fields }: Event, origin: string, locator: Locator | undefined): string {
  let json = recordStart(time, origin);
  for (const key of KEY_ORDER) {
    const value = keys.get(key);
    if (value !== undefined) json += `,"${key}":${JSON.stringify(value)}`;
  }
  const ip = keys.get('ip');
  const geo = typeof ip === 'string' ? locator?.ofText(ip) : undefined;
  if (geo) json += Buffer.from(geo).toString();
  let before = ',"fields":{';
  for (const [name, text] of fields) {
    json += `${before}${JSON.stringify(name)}:${JSON.stringify(text)}`;
    before = ',';
  }
  return fields.size > 0 ? `${json}}}\n` : `${json}}\n`;
}

/** A record with no host is kept, and so is every record of a site with no domains. */
export function isFiltered(host: unknown, domains: readonly string[] | undefined): boolean {
  if (typeof host !== 'string' || !domains?.length) return false;
  const name = host.toLowerCase().replace(/\.$/, '');
  return !domains.some((domain) => name === domain || name.endsWith(`.${domain}`));
}
