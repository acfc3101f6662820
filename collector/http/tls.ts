import { createSecureContext, type SecureContextOptions, type TLSSocket } from 'node:tls';
import { readTextFile } from '../../shared/config/json.ts';
import { ConfigError, codeOf, messageOf } from '../../shared/errors.ts';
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

/** Why a handshake failed, when the cause is the client's certificate. The client itself may see only a cut connection. */
export function certificateFault(error: Error, { authorizationError }: TLSSocket): string | undefined {
  const remedy = 'give it one that server.tls.clientCaFile has signed';
  if (authorizationError) return `the client certificate is not accepted (${authorizationError}): ${remedy}`;
  return codeOf(error)?.endsWith('RETURN_A_CERTIFICATE') ? `it has no client certificate: ${remedy}` : undefined;
}
