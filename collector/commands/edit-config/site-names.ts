// The id of a new site, and the sites that a command's flags name.
import { suggest } from '../../../shared/config/nearest.ts';
import { withoutSecrets } from '../../../shared/config/secrets.ts';
import { ConfigError } from '../../../shared/errors.ts';
import { isCalledInAnyCase, listSites, type SiteNames, siteCalled, siteIdOf } from '../../config/sites.ts';

const MAX_ID_LENGTH = 64;

/** The name in lower-case letters, digits and dashes. A name in another script gets the id that it has by default. */
export function idFromName(name: string): string {
  // By way of capitals, ß becomes ss.
  const plain = name.normalize('NFKD').replace(/\p{M}/gu, '').toUpperCase().toLowerCase();
  const id = (plain.match(/[a-z\d]+/g) ?? []).join('-').slice(0, MAX_ID_LENGTH).replace(/-$/, '');
  const isOtherScript = /\p{L}/u.test(plain) && !/[a-z]/.test(id);
  return id === '' || isOtherScript ? siteIdOf(name) : id;
}

/** A site is found by its id or its name, in any letter case, so neither may be one that another site is found by. */
export function refuseTaken(added: SiteNames, sites: SiteNames[]): void {
  const remedies = { name: 'choose another with -site', id: 'give the new site another with -id' };
  for (const part of ['name', 'id'] as const) {
    const other = sites.find((site) => isCalledInAnyCase(site, added[part]));
    if (!other) continue;
    throw new ConfigError(
      `the ${part} ${JSON.stringify(added[part])} is taken by the site ${other.id} (${other.name}): ${remedies[part]}. ` +
        `For one more key to that site, use add-key -role ingest -site ${other.id}`,
    );
  }
}

export function findSite(given: string, sites: SiteNames[]): SiteNames {
  const site = siteCalled(given, sites);
  if (site) return site;
  const listed = listSites(sites);
  const choice = listed ? `the sites are ${listed}` : 'the config has none; add one with add-site';
  const nearest = suggest(
    given,
    sites.flatMap(({ id, name }) => [name, id]),
  );
  throw new ConfigError(`there is no site ${JSON.stringify(withoutSecrets(given))}: ${choice}${nearest}`);
}
