// The parser through which a source's lines reach the store: its format, with its rules.
import type { Log } from '../../shared/log.ts';
import type { Site } from '../config/sites.ts';
import { type RuledParser, ruledParser } from '../rules/rules.ts';
import { openHashKey } from '../store/hash-key.ts';
import type { Store } from '../store/store.ts';

export class Parsers {
  /** By the parser without rules, of which a site has one for each listed source and one for all others. */
  private readonly known = { live: new WeakMap<object, RuledParser>(), replay: new WeakMap<object, RuledParser>() };
  private key?: Buffer;

  constructor(
    private readonly store: Store,
    private readonly log: Log,
  ) {}

  of(site: Site, source: string, use: 'live' | 'replay' = 'live'): RuledParser {
    const own = site.parserOf(source);
    const hashKey = (): Buffer => (this.key ??= openHashKey(this.store, this.log));
    const parser = this.known[use].get(own) ?? ruledParser(site, source, { hashKey, isReplay: use === 'replay' });
    this.known[use].set(own, parser);
    return parser;
  }

  /** Makes or reads the hash key now if a site needs it, so that a fault shows at a start or a reload. */
  prepare(sites: Site[]): void {
    if (sites.some(({ masks }) => masks.some(({ ip }) => ip === 'hash')))
      this.key ??= openHashKey(this.store, this.log);
  }
}
