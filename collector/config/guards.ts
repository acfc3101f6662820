// The collector's keys that guard access or privacy, or delete data, with the ways in which people get them wrong.
import type { Guard } from '../../shared/config/guards.ts';
import { PRIVACY_GUARDS } from '../../shared/config/privacy-keys.ts';

const SECTIONS = ['', 'server', 'system'];
const WITH_SITES = [...SECTIONS, 'websites'];
const RETENTION_NAMES = {
  otherNames: /retention|retain|^keep(logs|days|for)|days.*keep|^(logs?)?(max)?(age|days)(days)?$|^ttl(days)?$/,
  longNames: ['retention', 'retentionDays', 'logRetention'],
};

/** For the rules of a site or of a source, which are at `place`. */
function ruleGuards(place: string, alsoIn: string[]): Guard[] {
  const { mask, drop, labels, redact } = PRIVACY_GUARDS;
  const { harm } = mask;
  return [
    { key: `${place}.mask`, ...mask, values: /^(prefix|hash)$/, alsoIn },
    { key: `${place}.drop`, ...drop, alsoIn: [...alsoIn, `${place}.mask`] },
    { key: `${place}.labels`, ...labels, alsoIn: [...alsoIn, `${place}.mask`] },
    { key: `${place}.mask.remove`, otherNames: /^(remove|delete|omit)|^(fields|keys)$/, alsoIn: [place], harm },
    {
      key: `${place}.mask.params`,
      otherNames: new RegExp(`param|${redact.otherNames.source}`),
      alsoIn: [place, ...alsoIn],
      harm,
    },
    { key: `${place}.mask.params`, otherNames: /header|query|cookie|arg|name|secret|token/, harm },
    // Any other key in a mask is a slip too.
    { key: `${place}.mask.ip`, otherNames: /./, mustNotBeEmpty: true, harm },
  ];
}

export const GUARDS: Guard[] = [
  { key: 'server.tls', otherNames: /^(use|enable)?(tls|ssl|https)|(tls|ssl)$|^cert|^keyfile$/, alsoIn: SECTIONS },
  { key: 'server.tls.certFile' },
  { key: 'server.tls.keyFile' },
  {
    key: 'server.tls.clientCaFile',
    otherNames: /^ca(file|path|certs?)?$|client(ca|cert|auth)|verifyclient|requestcert|mtls|mutual/,
    alsoIn: SECTIONS,
  },
  { key: 'server.trustedProxies', otherNames: /^trust|^proxies$|realip/, alsoIn: SECTIONS },

  { key: 'system.accessKeysFile', otherNames: /keys?(file|path)$/, alsoIn: WITH_SITES },
  {
    key: 'system.accessKeys',
    otherNames: /^(access|api|auth|ingest|read|secret|agent)?(key|token|secret|password)s?(list)?$|^auth(entication)?$/,
    alsoIn: WITH_SITES,
  },
  { key: 'system.accessKeys.key' },
  {
    key: 'system.accessKeys.role',
    otherNames:
      /^(key|access)?roles?(names?)?$|^(permissions?|scopes?|rights|privileges?|access|(can)?(read|write|ingest)(only)?)$/,
    longNames: ['permissions', 'privileges', 'readOnly'],
    values: /^(ingest|read|write)(er|[-_ ]?only)?$/i,
    alsoIn: ['', 'system'],
    mustNotBeEmpty: true,
  },
  {
    key: 'system.accessKeys.sites',
    otherNames: /^(allow(ed)?|only)?(web)?sites?(ids?|names?|list)?$|^domains?$/,
    longNames: ['websites', 'websiteID'],
    alsoIn: ['system'],
    mustNotBeEmpty: true,
  },

  { key: 'system.logRetentionDays', ...RETENTION_NAMES, alsoIn: SECTIONS },
  { key: 'websites.logRetentionDays', ...RETENTION_NAMES },
  // On a source, a name such as maxAge more likely means ignoreOlder, so only the key's own name counts there.
  { key: 'websites.logRetentionDays', alsoIn: ['websites.sources'] },
  {
    key: 'system.maxStoreBytes',
    otherNames:
      /^max(store|storage|disk|data|total)|^(store|storage|disk)(max|size|limit|bytes|quota)|^max(size|bytes)$/,
    longNames: ['maxStoreSize', 'maxStorageBytes'],
    alsoIn: WITH_SITES,
  },

  { key: 'websites.sources.hostKey', otherNames: /hostkey|fingerprint|knownhosts?/, alsoIn: ['websites.sources.auth'] },

  ...ruleGuards('websites', [...SECTIONS, 'outputs']),
  ...ruleGuards('websites.sources', ['websites.sources.parse']),
];
