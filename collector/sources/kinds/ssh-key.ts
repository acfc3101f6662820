// Reads the private key of an `sftp` source. ssh2 does not know PKCS#8, so such a key is converted in memory.
import { createPrivateKey, type JsonWebKey } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import ssh2 from 'ssh2';
import { shownPath } from '../../../shared/config/json.ts';
import { codeOf, messageOf } from '../../../shared/errors.ts';

const PKCS8 = /-----BEGIN (ENCRYPTED )?PRIVATE KEY-----/;

/** The key in a form that ssh2 takes with this passphrase. As in NginxPulse, the path may hold `~` and variables. */
export async function readPrivateKey(keyFile: string, passphrase: string | undefined): Promise<Buffer | string> {
  const path = keyFile
    .replace(/\$\{?(\w+)\}?/g, (written, name: string) => process.env[name] ?? written)
    .replace(/^~(?=\/)/, () => homedir());
  const bytes = await readFile(path).catch((error: unknown) => {
    const shown = shownPath(path, 'the key file');
    throw new Error(`cannot read the key file ${shown} (${codeOf(error)}): check auth.keyFile and its permissions`);
  });
  try {
    const key = PKCS8.test(bytes.toString()) ? fromPkcs8(bytes, passphrase) : bytes;
    const parsed = ssh2.utils.parseKey(key, passphrase);
    if (parsed instanceof Error) throw parsed;
    return key;
  } catch (error) {
    throw new Error(`cannot use the key file ${path} (${messageOf(error)}): check auth.keyFile and auth.passphrase`);
  }
}

function fromPkcs8(pem: Buffer, passphrase = ''): string {
  const jwk = decode(pem, passphrase);
  if (jwk.crv === 'Ed25519') return openSshEd25519(jwk);
  if (jwk.kty !== 'RSA' && !jwk.crv?.startsWith('P-')) throw new Error(`SSH has no keys of the type ${jwk.crv}`);
  // PKCS#8 may leave out an EC key's public point, which ssh2 needs. A key that is made from a JWK has it.
  const key = createPrivateKey({ key: jwk, format: 'jwk' });
  return key.export({ type: jwk.kty === 'RSA' ? 'pkcs1' : 'sec1', format: 'pem' }).toString();
}

/** OpenSSL's own messages name its routines, and not the cause. */
function decode(pem: Buffer, passphrase: string): JsonWebKey {
  try {
    return createPrivateKey({ key: pem, passphrase }).export({ format: 'jwk' });
  } catch {
    const cause = pem.includes('ENCRYPTED') ? 'the passphrase is missing or wrong, or ' : '';
    throw new Error(`${cause}it holds no whole RSA, ECDSA or Ed25519 key`);
  }
}

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

/** Each value follows its length. */
function strings(...values: (Buffer | string)[]): Buffer {
  return Buffer.concat(values.flatMap((value) => [uint32(value.length), Buffer.from(value)]));
}

/** OpenSSH's own format, unencrypted, is the only one in which ssh2 takes an Ed25519 key. */
function openSshEd25519({ x = '', d = '' }: JsonWebKey): string {
  const [point, seed] = [Buffer.from(x, 'base64url'), Buffer.from(d, 'base64url')];
  const publicKey = strings('ssh-ed25519', point);
  // Two equal check numbers, the key, an empty comment, and padding that counts up to a multiple of eight bytes.
  const fields = Buffer.concat([uint32(0), uint32(0), publicKey, strings(Buffer.concat([seed, point]), '')]);
  const padding = Buffer.from([1, 2, 3, 4, 5, 6, 7].slice(0, (8 - (fields.length % 8)) % 8));
  // No cipher, no key derivation and no options for it, and one key.
  const header = Buffer.concat([Buffer.from('openssh-key-v1\0'), strings('none', 'none', ''), uint32(1)]);
  const body = Buffer.concat([header, strings(publicKey, Buffer.concat([fields, padding]))]);
  const label = 'OPENSSH PRIVATE KEY';
  return `-----BEGIN ${label}-----\n${body.toString('base64')}\n-----END ${label}-----`;
}
