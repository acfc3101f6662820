// This machine's IANA time zone, in which the collector reads a time that names none.
import { existsSync, readlinkSync } from 'node:fs';
import { orUndefined } from '../shared/or-undefined.ts';

const ZONES = '/usr/share/zoneinfo/';

let zone: string | undefined;

/** Intl knows it on every system, but loading Intl's data takes 8 MB. So the system's own files are asked first. */
export function localZone(): string | undefined {
  zone ??= namedBySystem() ?? new Intl.DateTimeFormat().resolvedOptions().timeZone;
  return zone;
}

function namedBySystem(): string | undefined {
  const setting = process.env.TZ ?? orUndefined(() => readlinkSync('/etc/localtime')) ?? '';
  const name = setting.replace(/^:|^.*\/zoneinfo\//, '');
  return /^(UTC|[A-Z][a-z]+\/[\w/+-]+)$/.test(name) && (name === 'UTC' || existsSync(ZONES + name)) ? name : undefined;
}
