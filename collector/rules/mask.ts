// `mask`: what becomes of a text, and of each value of a record.
import { suggest } from '../../shared/config/nearest.ts';
import { ConfigError } from '../../shared/errors.ts';
import { Redactor } from '../../shared/redact/redactor.ts';
import type { WrittenMask } from '../config/rules.ts';
import { addFields } from '../parse/record/builder.ts';
import { KEY_ORDER, ORIGIN_KEYS } from '../parse/record/keys.ts';
import { leavesOf } from '../store/record-json.ts';
import { addressesIn, replaceAddresses } from './addresses/find.ts';
import type { AddressMask } from './addresses/masks.ts';
import { mapTexts } from './map-texts.ts';
import type { Members } from './window/members.ts';

const REMOVABLE = [...KEY_ORDER, 'geo', 'geo.country', 'geo.region', 'geo.city', 'fields'];
/** What nginx puts before the name of a parameter, a cookie or a header. */
const VARIABLE_PREFIX = /^(?:arg|(?:upstream_)?cookie|(?:sent_|upstream_)?http)_/;

const plainName = (name: string): string => name.toLowerCase().replaceAll('-', '_');

function checkRemovable(name: string): string {
  if (/[*$]/.test(name))
    throw new ConfigError(
      `mask.remove can't have ${JSON.stringify(name)}: give a whole name as records have it, with no * or $`,
    );
  const full = [name, `geo.${name}`].find((one) => REMOVABLE.includes(one) || /^fields\../s.test(one));
  if (full) return full.toLowerCase();
  const hint = ['time', ...ORIGIN_KEYS].includes(name) ? '. The store needs it.' : suggest(name, REMOVABLE) || '.';
  throw new ConfigError(
    `mask.remove can't have ${JSON.stringify(name)}${hint} It takes ${REMOVABLE.join(', ')} and fields.NAME`,
  );
}

/** Whether the rule takes `geo`, or a part of it, out of records. */
export const removesGeo = ({ remove = [] }: WrittenMask): boolean =>
  remove.some((name) => /^geo\b/.test(checkRemovable(name)));

export class Mask {
  readonly redactor?: Redactor;
  /** Keys such as `ua`, and names such as `fields.cookie`, in lower case. */
  readonly removed: Set<string>;
  /** The keys whose values change or go even if they hold no address. */
  readonly editedKeys: string[];
  private readonly params: string[];

  /** Throws a ConfigError for a key that can't be removed. */
  constructor(
    { params = [], remove = [] }: WrittenMask,
    readonly addresses?: AddressMask,
  ) {
    this.redactor = params.length > 0 ? new Redactor(params) : undefined;
    this.params = params.map((name) => `.${plainName(name)}.`);
    this.removed = new Set(remove.map(checkRemovable));
    const holders = [...this.removed].map((name) => name.split('.', 1)[0] ?? '');
    this.editedKeys = [...new Set([...holders, ...(this.redactor ? ['fields'] : [])])];
  }

  /** For a line that is not parsed, or not yet. `isCut`: the text is only its beginning. */
  inText(text: string, isCut = false): string {
    const { redactor, addresses } = this;
    const redacted = redactor?.inText(text, isCut) ?? text;
    return addresses ? replaceAddresses(redacted, addresses.of) : redacted;
  }

  /** The value that is stored under a record's key: the same object if nothing changes, and undefined if it goes. */
  inValue(key: string, value: unknown, record: Members): unknown {
    const inText = this.addressesIn(key, record);
    if (key !== 'fields' && key !== 'geo') return mapTexts(value, inText);
    const entries = Object.entries(value as Record<string, string>);
    const kept = new Map<string, string>();
    for (const [name, text] of entries) {
      if (this.removed.size > 0 && this.isRemoved(`${key}.${name}`)) continue;
      const isSecret = this.redactor && key === 'fields' && this.isParam(name);
      addFields(kept, [[inText(name), isSecret ? '*'.repeat(text.length) : inText(text)]]);
    }
    if (kept.size === 0) return undefined;
    const isSame = kept.size === entries.length && entries.every(([name, text]) => kept.get(name) === text);
    return isSame ? value : Object.fromEntries(kept);
  }

  /** A name also stands for all below it, as `fields.user` does for `fields.user.email`. */
  isRemoved(name: string): boolean {
    for (let end = name.length; end > 0; end = name.lastIndexOf('.', end - 1)) {
      if (this.removed.has(name.slice(0, end).toLowerCase())) return true;
    }
    return false;
  }

  /** As `arg_token` and `auth.token` are for `token`. */
  isParam(field: string): boolean {
    const name = plainName(field);
    const names = `.${name}.${name.replace(VARIABLE_PREFIX, '')}.`;
    return this.params.some((param) => names.includes(param));
  }

  /** The record's upstream addresses stay in its message and its fields too. */
  private addressesIn(key: string, record: Members): (text: string) => string {
    const { addresses } = this;
    if (!addresses) return (text) => text;
    if (key !== 'message' && key !== 'fields') return (text) => replaceAddresses(text, addresses.of, key === 'ua');
    let upstreams: Set<string> | undefined;
    const replace = (address: string): string => {
      upstreams ??= upstreamsOf(record);
      return upstreams.has(address) ? address : addresses.of(address);
    };
    return (text) => replaceAddresses(text, replace);
  }
}

const addressesOf = (value: unknown): string[] => leavesOf(value).map(String).flatMap(addressesIn);

/** Less the client's address, since a forward proxy may be asked for that. */
function upstreamsOf(record: Members): Set<string> {
  const upstreams = new Set(addressesOf(record.get('upstream_addr')));
  if (upstreams.size > 0) for (const client of addressesOf(record.get('ip'))) upstreams.delete(client);
  return upstreams;
}
