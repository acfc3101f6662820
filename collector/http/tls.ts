import { createSecureContext, type SecureContextOptions } from 'node:tls';
import { readTextFile } from '../../shared/config/json.ts';
import { ConfigError, messageOf } from '../../shared/errors.ts';
import type { Config } from '../config/schema.ts';

/** The certificate, key and client CA that the config names, checked. */
export function readTls({ server: { tls } }: Config): SecureContextOptions | undefined {
  if (!tls) return undefined;
  const options = {
    cert: readTextFile(tls.certFile, 'server.tls.certFile'),
    key: readTextFile(tls.keyFile, 'server.tls.keyFile'),
    ca: tls.clientCaFile && readTextFile(tls.clientCaFile, 'server.tls.clientCaFile'),
  };
  if (options.ca !== undefined && !options.ca.includes('BEGIN CERTIFICATE')) {
    throw new ConfigError(`server.tls.clientCaFile ${tls.clientCaFile} holds no certificate: it must be PEM`);
  }
  try {
    createSecureContext(options);
  } catch (error) {
    const remedy = 'both must be PEM, belong together, and the key must have no passphrase';
    throw new ConfigError(`cannot use ${tls.certFile} with ${tls.keyFile} (${messageOf(error)}): ${remedy}`);
  }
  return options;
}
