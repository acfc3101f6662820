// What a search for an address means in a store whose addresses are masked.
import { isIP } from 'node:net';
import type { Site } from '../../config/sites.ts';
import { addressesIn } from '../../rules/addresses/find.ts';
import { hashMask, PREFIX_MASK } from '../../rules/addresses/masks.ts';
import type { Catalog } from '../../store/catalog.ts';
import { lostKeyWarning, readHashKey } from '../../store/hash-key.ts';

/** Reads the store's key only when a query names an address. */
export class MaskedAddresses {
  constructor(
    private readonly store: Pick<Catalog, 'notes'> & { dataDir: string },
    private readonly sites: Site[],
  ) {}

  /** Undefined if the text is no address, or the store has no hashes. Older records may have them, whatever the config. */
  hashOf(text: string): string | undefined {
    const key = isIP(text) && !text.includes('%') ? readHashKey(this.store.dataDir) : undefined;
    return key && hashMask(key).of(text);
  }

  /** Why a search for this text, which may hold an address or a network, can't find all that it should. */
  noteOn(text: string, isPattern: boolean, hasSite: (id: string) => boolean): string | undefined {
    const [address] = addressesIn(text.replaceAll('\\.', '.'));
    if (!address) return undefined;
    const bits = /^\/(\d+)$/.exec(text.replace(address, ''))?.[1];
    const masking = (how: string): string | undefined =>
      this.sites.find(({ id, masks }) => hasSite(id) && masks.some(({ ip }) => ip === how))?.id;
    const [cutting, hashing] = [masking('prefix'), masking('hash')];
    const prefix = PREFIX_MASK.of(address);
    const isNarrow = bits === undefined ? prefix !== address : Number(bits) > (isIP(address) === 4 ? 24 : 48);
    if (cutting && isNarrow)
      return `the site ${cutting} cuts addresses to /24 and /48, so its masked records don't have ${bits ? text : address}: search for ${prefix}`;
    if (hashing && bits !== undefined)
      return `the site ${hashing} stores addresses as hashes, which lie in no network: search for single addresses`;
    if (hashing && (isPattern || text !== address))
      return `the site ${hashing} stores addresses as hashes, which a pattern or a longer text can't find: search for ${address} alone`;
    return bits === undefined ? lostKeyWarning(this.store, readHashKey(this.store.dataDir)) : undefined;
  }
}
