// Whom the agent trusts, and the certificate that it shows.
import type { SecureContext } from 'node:tls';
import { readTextFile } from '../../shared/config/json.ts';
import { ConfigError, messageOf } from '../../shared/errors.ts';
import type { AgentConfig } from '../config.ts';

/** Node 22.15 and later can read the system's authorities. */
type Tls = typeof import('node:tls') & { getCACertificates?(store: 'default' | 'system'): string[] };

export function secureContextOf({ caFile, certFile, keyFile = certFile }: AgentConfig['tls']): SecureContext {
  // Loaded here, so that an agent with an http:// server does not pay for it.
  const tls: Tls = process.getBuiltinModule('node:tls');
  if (keyFile && !certFile) throw new ConfigError('tls.keyFile needs tls.certFile: name the client certificate too');
  const usual = (): string[] | undefined =>
    tls.getCACertificates && [...new Set([...tls.getCACertificates('default'), ...tls.getCACertificates('system')])];
  const options = {
    ca: readPem(caFile, 'tls.caFile', 'CERTIFICATE') ?? usual(),
    cert: readPem(certFile, 'tls.certFile', 'CERTIFICATE'),
    key: readPem(keyFile, 'tls.keyFile', 'PRIVATE KEY'),
  };
  try {
    return tls.createSecureContext(options);
  } catch (error) {
    const remedy = 'the key must belong to the certificate, and have no passphrase';
    throw new ConfigError(`cannot use tls.certFile ${certFile} with ${keyFile}: ${messageOf(error)}; ${remedy}`);
  }
}

function readPem(path: string | undefined, key: string, label: string): string | undefined {
  const text = path && readTextFile(path, key);
  if (text === undefined || text.includes(`${label}-----`)) return text;
  throw new ConfigError(`${key}: ${path} holds no ${label.toLowerCase()} in PEM form ("-----BEGIN ${label}-----")`);
}
