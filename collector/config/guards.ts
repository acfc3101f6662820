// The collector's keys that guard access or delete data, with the ways in which people get them wrong.
import type { Guard } from '../../shared/config/guards.ts';

const SECTIONS = ['', 'server', 'system', 'websites'];

export const GUARDS: Guard[] = [
  { key: 'server.tls', otherNames: /tls|ssl|^https|^(tls)?cert|^keyfile$/, alsoIn: SECTIONS },
  { key: 'server.tls.certFile' },
  { key: 'server.tls.keyFile' },
  {
    key: 'server.tls.clientCaFile',
    otherNames: /^ca(file|path|certs?)?$|client(ca|cert|auth)|verifyclient|requestcert|mtls|mutual/,
    alsoIn: SECTIONS,
  },
  { key: 'server.trustedProxies', otherNames: /^trust|^proxies$|realip/, alsoIn: SECTIONS },

  { key: 'system.accessKeysFile', otherNames: /keys?(file|path)$/, alsoIn: SECTIONS },
  {
    key: 'system.accessKeys',
    otherNames: /^(access|api|auth|ingest|read|secret|agent)?(key|token|secret|password)s?(list)?$|^auth(entication)?$/,
    alsoIn: SECTIONS,
  },
  { key: 'system.accessKeys.key' },
  {
    key: 'system.accessKeys.role',
    otherNames:
      /^(key|access)?roles?$|^(permissions?|scopes?|rights|privileges?|access|(can)?(read|write|ingest)(only)?)$/,
    values: ['ingest', 'read'],
    alsoIn: ['', 'system'],
    mustNotBeEmpty: true,
  },
  {
    key: 'system.accessKeys.sites',
    otherNames: /^(allow(ed)?|only)?(web)?sites?(ids?|names?|list)?$|^domains?$/,
    alsoIn: ['system'],
    mustNotBeEmpty: true,
  },

  {
    key: 'system.logRetentionDays',
    otherNames: /retention|retain|keep.*days|days.*keep|^(logs?)?(max)?(age|days)(days)?$|^ttl(days)?$/,
    alsoIn: SECTIONS,
  },
  {
    key: 'system.maxStoreBytes',
    otherNames:
      /^max(store|storage|disk|data|total)|^(store|storage|disk)(max|size|limit|bytes|quota)|^max(size|bytes)$/,
    alsoIn: SECTIONS,
  },

  { key: 'websites.sources.hostKey', otherNames: /hostkey|fingerprint|knownhosts?/, alsoIn: ['websites.sources.auth'] },
];
