// The two ways to mask an address. Masking what is masked already changes nothing, so a reject can be replayed.
import { createCipheriv } from 'node:crypto';
import { ipv4Number } from '../../parse/record/ipv4.ts';
import { viewOf } from '../../store/record-json.ts';

export interface AddressMask {
  /** It takes IPv6, and IPv4 that may have leading zeros. */
  of(address: string): string;
  /** Hashes many IPv4 addresses at once. Each has an equal share of the result, which begins with its hash's digits. */
  digitsOf?(addresses: number[]): string;
}

const BLOCK_BYTES = 16;
export const HASH_START = 'ip-';
/** With these a hash is as long as the longest IPv4 address, which stand-ins.ts relies on. */
export const HASH_DIGITS = 12;

export const HASH = new RegExp(`${HASH_START}[\\da-f]{${HASH_DIGITS}}`, 'g');

/** An IPv4 address is written as IPv6 maps it, so that `::ffff:203.0.113.7` is the same client. */
function blocksOf(addresses: number[]): Buffer {
  const blocks = Buffer.alloc(BLOCK_BYTES * addresses.length);
  const view = viewOf(blocks);
  for (let index = 0; index < addresses.length; index++) {
    view.setUint16(BLOCK_BYTES * index + 10, 0xffff);
    view.setUint32(BLOCK_BYTES * index + 12, addresses[index] ?? 0);
  }
  return blocks;
}

/** The eight numbers of an address. */
function groupsOf(address: string): number[] {
  const written = address.includes(':') ? address.split(':') : ['', '', 'ffff', address];
  const ipv4 = ipv4Number(written.at(-1) ?? '');
  const groups: number[] = [];
  for (const group of ipv4 < 0 ? written : written.slice(0, -1)) if (group) groups.push(Number.parseInt(group, 16));
  if (ipv4 >= 0) groups.push(ipv4 >>> 16, ipv4 & 0xffff);
  const gap = written.indexOf('');
  while (groups.length < 8) groups.splice(gap, 0, 0);
  return groups;
}

/** Keeps 24 bits of an IPv4 address, and 48 of an IPv6 one. */
export const PREFIX_MASK: AddressMask = {
  of(address) {
    if (!address.includes(':')) return `${address.slice(0, address.lastIndexOf('.'))}.0`;
    const groups = groupsOf(address);
    const [high = 0, low = 0] = groups.slice(6);
    if (groups.findIndex(Boolean) === 5 && groups[5] === 0xffff)
      return `::ffff:${high >> 8}.${high & 255}.${low >> 8}.0`;
    const kept = groups.slice(0, groups.slice(0, 3).findLastIndex(Boolean) + 1);
    return `${kept.map((group) => group.toString(16)).join(':')}::`;
  },
};

/**
 * An address is one block of AES, and its hash is the first 48 bits of that block under the key. That is as hard to
 * predict as an HMAC, and takes a hundredth of the time. Hashes are stored, so this can't change.
 */
export function hashMask(key: Buffer): AddressMask {
  const cipher = createCipheriv('aes-256-ecb', key, null).setAutoPadding(false);
  const block = Buffer.alloc(BLOCK_BYTES);
  return {
    of(address) {
      for (const [index, group] of groupsOf(address).entries()) block.writeUInt16BE(group, 2 * index);
      return HASH_START + cipher.update(block).toString('hex', 0, HASH_DIGITS / 2);
    },
    digitsOf: (addresses) => cipher.update(blocksOf(addresses)).toString('hex'),
  };
}
