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

function bytesOf(address: string): Buffer {
  if (!address.includes(':')) return blocksOf([ipv4Number(address)]);
  const bytes = Buffer.alloc(BLOCK_BYTES);
  const sideOf = (side: string): number[] =>
    side.split(':').flatMap((group) => {
      if (group.includes('.')) return group.split('.').map(Number);
      const number = Number.parseInt(group, 16);
      return group ? [number >> 8, number & 0xff] : [];
    });
  const [left = [], right = []] = address.split('::').map(sideOf);
  bytes.set(left);
  bytes.set(right, BLOCK_BYTES - right.length);
  return bytes;
}

/** Keeps 24 bits of an IPv4 address, and 48 of an IPv6 one. */
export const PREFIX_MASK: AddressMask = {
  of(address) {
    if (!address.includes(':')) return `${address.slice(0, address.lastIndexOf('.'))}.0`;
    const bytes = bytesOf(address);
    if (bytes.toString('hex', 0, 12) === 'ffff'.padStart(24, '0'))
      return `::ffff:${bytes.subarray(12, 15).join('.')}.0`;
    const groups = [0, 2, 4].map((at) => bytes.readUInt16BE(at).toString(16));
    return `${groups.slice(0, groups.findLastIndex((group) => group !== '0') + 1).join(':')}::`;
  },
};

/**
 * An address is one block of AES, and its hash is the first 48 bits of that block under the key. That is as hard to
 * predict as an HMAC, and takes a hundredth of the time. Hashes are stored, so this can't change.
 */
export function hashMask(key: Buffer): AddressMask {
  const cipher = createCipheriv('aes-256-ecb', key, null).setAutoPadding(false);
  return {
    of: (address) => HASH_START + cipher.update(bytesOf(address)).toString('hex', 0, HASH_DIGITS / 2),
    digitsOf: (addresses) => cipher.update(blocksOf(addresses)).toString('hex'),
  };
}
