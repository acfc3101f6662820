import type { RemoteConfig } from '../../config/sources.ts';
import type { Remote } from '../remote.ts';
import type { HostKeys } from './host-keys.ts';
import { HttpRemote } from './http.ts';
import { S3Remote } from './s3.ts';
import { SftpRemote } from './sftp.ts';

/** Connects to nothing until it is used. */
export function remoteOf(config: RemoteConfig, timeoutMs: number, hostKeys: HostKeys): Remote {
  if (config.type === 'http') return new HttpRemote(config, timeoutMs);
  return config.type === 's3' ? new S3Remote(config, timeoutMs) : new SftpRemote(config, timeoutMs, hostKeys);
}
