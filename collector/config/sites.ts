// The configured sites, each with its sources and their parsers.
import { createHash } from 'node:crypto';
import { isTypoOf } from '../../shared/config/nearest.ts';
import { ConfigError } from '../../shared/errors.ts';
import { createParser } from '../parse/parser.ts';
import type { Parser, ParseSettings } from '../parse/types.ts';
import { joinRules, type Rules, type WrittenMask } from './rules.ts';
import type { WebsiteConfig } from './schema.ts';
import { type SourceConfig, sourceSchema } from './sources.ts';

/** The id of the local source that a site's `logPath` becomes. */
const LOG_PATH_SOURCE = 'local';

/** A site's default id. NginxPulse derives the same id from the same name. */
export function siteIdOf(name: string): string {
  return createHash('md5').update(name).digest('hex').slice(0, 4);
}

/** `https://Example.com:8443/` and `*.example.com` both mean `example.com`. */
function hostOf(domain: string): string {
  const bare = domain.trim().replace(/^(\w+:\/\/)?(\*?\.)?/, '');
  return URL.canParse(`http://${bare}`) ? new URL(`http://${bare}`).hostname.replace(/^\[|\]$|\.$/g, '') : bare;
}

export class Site {
  readonly id: string;
  readonly name: string;
  /** Host names in lower case. If the list is empty, no record is filtered out by its host. */
  readonly domains: string[];
  /** Absent: the system's applies. */
  readonly logRetentionDays?: number;
  /** A site with a `logPath` and no `sources` has one local source here. */
  readonly sources: SourceConfig[];
  /** About its formats, each once. */
  readonly warnings: string[] = [];
  private readonly parsers = new Map<string | undefined, Parser>();
  private readonly rules = new Map<string | undefined, Rules>();

  /** Throws a ConfigError for a format that can't be used. */
  constructor(private readonly config: WebsiteConfig) {
    const { name, id = siteIdOf(name), domains, logPath, sources } = config;
    this.id = id;
    this.name = name;
    this.domains = domains.map(hostOf).filter(Boolean);
    this.logRetentionDays = config.logRetentionDays || undefined;
    const ofLogPath = { id: LOG_PATH_SOURCE, type: 'local', path: logPath };
    this.sources = logPath && sources.length === 0 ? [sourceSchema.parse(ofLogPath)] : sources;

    for (const source of [undefined, ...this.sources.map(({ id }) => id)]) {
      const where = this.placeOf(source);
      if (this.parsers.has(source))
        throw new ConfigError(`${where} is listed twice: give each source an id of its own`);
      this.rules.set(
        source,
        joinRules(
          config,
          this.sources.find(({ id }) => id === source),
        ),
      );
      try {
        const parser = createParser(this.settingsOf(source));
        this.parsers.set(source, parser);
        const untold = parser.warnings().filter((text) => !this.warnings.some((told) => told.endsWith(text)));
        this.warnings.push(...untold.map((text) => `${where}: ${text}`));
      } catch (error) {
        throw error instanceof ConfigError ? new ConfigError(`${where}: ${error.message}`) : error;
      }
    }
  }

  /** How a message about the config names the site, or one of its sources. */
  placeOf(source: string | undefined): string {
    return `site ${JSON.stringify(this.name)}${source === undefined ? '' : `, source ${JSON.stringify(source)}`}`;
  }

  /** For a source that the config doesn't list: a listed one for which it may be a slip. */
  similarSource(source: string): string | undefined {
    if (this.parsers.has(source)) return undefined;
    return this.sources.find(({ id }) => isTypoOf(source, id))?.id;
  }

  /** A source that the config doesn't list gets the site's own rules. */
  rulesOf(source: string | undefined): Rules {
    return (this.rules.get(source) ?? this.rules.get(undefined)) as Rules;
  }

  /** Those of the site itself and of each of its sources. */
  get masks(): WrittenMask[] {
    return [...this.rules.values()].flatMap(({ mask }) => mask ?? []);
  }

  /** A source's parse keys override the site's. If it names a type, format or regex, it inherits none of the three. */
  settingsOf(source: string | undefined): ParseSettings {
    const own: ParseSettings = this.sources.find(({ id }) => id === source)?.parse ?? {};
    const site = this.config;
    const { logType, logFormat, logRegex } = own.logType || own.logFormat || own.logRegex ? own : site;
    const { timeLayout = site.timeLayout, timeZone = site.timeZone, encoding = site.encoding } = own;
    return { logType, logFormat, logRegex, timeLayout, timeZone, encoding, envelope: own.envelope ?? site.envelope };
  }

  /** A source that the config doesn't list gets the site's own settings. */
  parserOf(source: string): Parser {
    return (this.parsers.get(source) ?? this.parsers.get(undefined)) as Parser;
  }
}

export class Sites {
  readonly all: Site[];

  constructor(websites: WebsiteConfig[]) {
    this.all = websites.map((website) => new Site(website));
    const byFolder = new Map<string, Site>();
    for (const site of this.all) {
      // Some file systems don't tell letter case apart.
      const other = byFolder.get(site.id.toLowerCase());
      if (other) {
        const names = `${JSON.stringify(other.name)} and ${JSON.stringify(site.name)}`;
        throw new ConfigError(`the sites ${names} both have the id ${site.id}: rename one, or give it an "id"`);
      }
      byFolder.set(site.id.toLowerCase(), site);
    }
  }

  find(idOrName: string): Site | undefined {
    return siteCalled(idOrName, this.all);
  }
}

export type SiteNames = Pick<Site, 'id' | 'name'>;

/** Unicode has two encodings of an accented letter, and they look the same. */
export function isCalledInAnyCase({ id, name }: SiteNames, idOrName: string): boolean {
  return [id, name].some((own) => own.normalize().toLowerCase() === idOrName.normalize().toLowerCase());
}

export function siteCalledExactly<T extends SiteNames>(idOrName: string, sites: readonly T[]): T | undefined {
  return (
    sites.find(({ id }) => id === idOrName) ??
    sites.find(({ name }) => name === idOrName) ??
    sites.find(({ name }) => name.normalize() === idOrName.normalize())
  );
}

/** Letter case counts only where two sites could be meant. */
export function siteCalled<T extends SiteNames>(idOrName: string, sites: readonly T[]): T | undefined {
  const exact = siteCalledExactly(idOrName, sites);
  const [site, another] = exact ? [exact] : sites.filter((each) => isCalledInAnyCase(each, idOrName));
  return another ? undefined : site;
}

/** Lists the sites for an error message. */
export function listSites(sites: readonly SiteNames[]): string {
  return sites.map(({ id, name }) => `${id} (${name})`).join(', ');
}
