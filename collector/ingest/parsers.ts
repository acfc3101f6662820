// The parser through which a source's lines reach the store: its format, with its rules.
import type { Log } from '../../shared/log.ts';
import type { DescribedLog } from '../../shared/log-description.ts';
import type { Site } from '../config/sites.ts';
import { Cache } from '../parse/cache.ts';
import type { Parser } from '../parse/types.ts';
import { type RuledParser, ruledParser } from '../rules/rules.ts';
import { openHashKey } from '../store/hash-key.ts';
import type { Store } from '../store/store.ts';
import { describedParser, takesAgentFormats } from './described-log.ts';

/** Parsers with the same formats share most of their memory. One that has given way is made again in milliseconds. */
const MAX_DESCRIBED_PARSERS = 128;

export interface ParsedSource {
  site: Site;
  source: string;
  /** What the agent knows of the file from the web server's config. */
  log?: DescribedLog;
}

export class Parsers {
  /** By the parser without rules. A site has one for each listed source and one for all others, and more for formats. */
  private readonly known = { live: new WeakMap<Parser, RuledParser>(), replay: new WeakMap<Parser, RuledParser>() };
  private readonly described = new Cache<string, Parser>(MAX_DESCRIBED_PARSERS);
  /** A reload brings new parsers, so a number stands for a site's or a source's settings and rules. */
  private readonly numbers = new WeakMap<Parser, number>();
  private lastNumber = 0;
  private key?: Buffer;

  constructor(
    private readonly store: Store,
    private readonly log: Log,
  ) {}

  of(from: ParsedSource, use: 'live' | 'replay' = 'live'): RuledParser {
    const own = this.withoutRules(from);
    const hashKey = (): Buffer => (this.key ??= openHashKey(this.store, this.log));
    const parser =
      this.known[use].get(own) ?? ruledParser(from.site, from.source, { hashKey, isReplay: use === 'replay', own });
    this.known[use].set(own, parser);
    return parser;
  }

  /** What it gives must not be stored. */
  withoutRules({ site, source, log }: ParsedSource): Parser {
    const configured = site.parserOf(source);
    if (!log || !takesAgentFormats(site.settingsOf(source), log.description)) return configured;
    if (!this.numbers.has(configured)) this.numbers.set(configured, ++this.lastNumber);
    const { type, formats } = log.description;
    const ids = formats.map(({ id = '' }) => [id, log.texts.has(id)]);
    const key = JSON.stringify([this.numbers.get(configured), type, ids]);
    return this.described.get(key, () => describedParser(site.settingsOf(source), log));
  }

  /** Makes or reads the hash key now if a site needs it, so that a fault shows at a start or a reload. */
  prepare(sites: Site[]): void {
    if (sites.some(({ masks }) => masks.some(({ ip }) => ip === 'hash')))
      this.key ??= openHashKey(this.store, this.log);
  }
}
