// The two ways to mask an address. Masking what is masked already changes nothing, so a reject can be replayed.
import { createCipheriv } from 'node:crypto';

export interface AddressMask {
  /** It takes IPv6, and IPv4 that may have leading zeros. */
  of(address: string): string;
  /** The same for many IPv4 addresses, and quicker. */
  ofDotted(addresses: string[]): string[];
}

const BLOCK_BYTES = 16;
const HASH_START = 'ip-';
/** With these a hash is as long as the longest IPv4 address, which stand-ins.ts relies on. */
const HASH_DIGITS = 12;

export const HASH = new RegExp(`${HASH_START}[\\da-f]{${HASH_DIGITS}}`, 'g');

/** An IPv4 address is written as IPv6 maps it, so that `::ffff:203.0.113.7` is the same client. */
function writeDotted(address: string, blocks: Buffer, start: number): void {
  blocks[start + 10] = blocks[start + 11] = 0xff;
  for (let [at, byte] = [0, start + 12]; at < address.length; at++) {
    const digit = address.charCodeAt(at) - 0x30;
    if (digit < 0) byte++;
    else blocks[byte] = (blocks[byte] ?? 0) * 10 + digit;
  }
}

function bytesOf(address: string): Buffer {
  const bytes = Buffer.alloc(BLOCK_BYTES);
  if (!address.includes(':')) {
    writeDotted(address, bytes, 0);
    return bytes;
  }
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

const dottedPrefix = (address: string): string => `${address.slice(0, address.lastIndexOf('.'))}.0`;

/** Keeps 24 bits of an IPv4 address, and 48 of an IPv6 one. */
export const PREFIX_MASK: AddressMask = {
  of(address) {
    if (!address.includes(':')) return dottedPrefix(address);
    const bytes = bytesOf(address);
    if (bytes.toString('hex', 0, 12) === 'ffff'.padStart(24, '0'))
      return `::ffff:${bytes.subarray(12, 15).join('.')}.0`;
    const groups = [0, 2, 4].map((at) => bytes.readUInt16BE(at).toString(16));
    return `${groups.slice(0, groups.findLastIndex((group) => group !== '0') + 1).join(':')}::`;
  },
  ofDotted: (addresses) => addresses.map(dottedPrefix),
};

/**
 * An address is one block of AES, and its hash is the first 48 bits of that block under the key. That is as hard to
 * predict as an HMAC, and takes a hundredth of the time. Hashes are stored, so this can't change.
 */
export function hashMask(key: Buffer): AddressMask {
  const cipher = createCipheriv('aes-256-ecb', key, null).setAutoPadding(false);
  return {
    of: (address) => HASH_START + cipher.update(bytesOf(address)).toString('hex', 0, HASH_DIGITS / 2),
    ofDotted(addresses) {
      const blocks = Buffer.alloc(BLOCK_BYTES * addresses.length);
      for (let index = 0; index < addresses.length; index++)
        writeDotted(addresses[index] ?? '', blocks, BLOCK_BYTES * index);
      const digits = cipher.update(blocks).toString('hex');
      return addresses.map((_, index) => HASH_START + digits.substring(32 * index, 32 * index + HASH_DIGITS));
    },
  };
}
