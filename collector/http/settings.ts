// What the config says of HTTP, checked. A reload makes these anew before it changes anything.
import type { SecureContextOptions } from 'node:tls';
import { type ListenAddress, listenAddress } from '../config/listen-address.ts';
import type { Config } from '../config/schema.ts';
import type { Sites } from '../config/sites.ts';
import { Access } from './access.ts';
import { readTls } from './tls.ts';

export interface HttpSettings {
  address: ListenAddress;
  tls?: SecureContextOptions;
  access: Access;
  /** Empty, or like `/logs`. */
  basePath: string;
}

export function httpSettings(config: Config, sites: Sites): HttpSettings {
  const base = config.system.webBasePath?.trim().replace(/^\/+|\/+$/g, '');
  const basePath = base ? `/${encodeURI(base)}` : '';
  return { address: listenAddress(config), tls: readTls(config), access: new Access(config, sites), basePath };
}
