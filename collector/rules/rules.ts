// A source's `drop` and `mask`, as a parser that gives only what may be stored: records, rejects and its state.
// Its lines are redacted, parsed with their geo, tested by `drop`, and then masked. docs/privacy.md is the manual.
import { ConfigError } from '../../shared/errors.ts';
import type { Site } from '../config/sites.ts';
import { encodingNamed } from '../parse/text/encoding.ts';
import type { ParseContext, Parsed, Parser } from '../parse/types.ts';
import { withSiteIds } from '../query/select/condition.ts';
import { hashMask, PREFIX_MASK } from './addresses/masks.ts';
import { withStandIns } from './addresses/stand-ins.ts';
import { type DropRule, dropRuleOf } from './drop.ts';
import { editRecords } from './edit-records.ts';
import { Mask } from './mask.ts';
import { maskRejects } from './mask-rejects.ts';
import { maskState, trueState } from './mask-state.ts';

export interface RuledParser extends Parser {
  /** The lines to give to `parse`: a copy without the values of `mask.params`. */
  redacted?(bytes: Buffer, context: ParseContext): Buffer;
}

/** By a site's written rule. A reload brings new objects. */
const compiled = new WeakMap<Site, Map<unknown, DropRule>>();

/** Throws a ConfigError for a rule that can't be understood. */
export function dropRulesOf(site: Site, source: string | undefined): DropRule[] {
  const known = compiled.get(site) ?? new Map<unknown, DropRule>();
  compiled.set(site, known);
  const rules = site.rulesOf(source).drop.map((written) => {
    const conditions = (): string[] =>
      withSiteIds([written].flat(), (name) => (name === site.name ? site.id : undefined));
    const rule = known.get(written) ?? dropRuleOf(conditions());
    known.set(written, rule);
    return rule;
  });
  return [...new Map(rules.map((rule) => [rule.id, rule])).values()];
}

/** Throws a ConfigError that names the site and the source. */
export function checkRules(site: Site, hasGeo: boolean): void {
  for (const source of [undefined, ...site.sources.map(({ id }) => id)]) {
    try {
      const onGeo = dropRulesOf(site, source).find(({ needsGeo }) => needsGeo);
      if (onGeo && !hasGeo)
        throw new ConfigError(
          `drop ${JSON.stringify(onGeo.text)}: no record has geo without system.geoDatabase: set it`,
        );
      new Mask(site.rulesOf(source).mask ?? {});
    } catch (error) {
      throw error instanceof ConfigError ? new ConfigError(`${site.placeOf(source)}: ${error.message}`) : error;
    }
  }
}

export interface RuleOptions {
  /** It is asked for only if addresses are hashed. */
  hashKey(): Buffer;
  /** The lines are stored rejects, which may be masked already. */
  isReplay: boolean;
  /** The parser without rules. Default: the one of the source's settings. */
  own?: Parser;
}

export function ruledParser(site: Site, source: string, options: RuleOptions): RuledParser {
  const { hashKey, isReplay, own = site.parserOf(source) } = options;
  const { mask: written } = site.rulesOf(source);
  const parser = isReplay || written?.ip === 'hash' ? withStandIns(own, { inLines: isReplay }) : own;
  const drops = dropRulesOf(site, source);
  if (!written && drops.length === 0) return parser;
  const addresses = written?.ip === 'hash' ? hashMask(hashKey()) : written?.ip && PREFIX_MASK;
  const mask = written && new Mask(written, addresses);
  const redactor = mask?.redactor;
  const encoding = encodingNamed(site.settingsOf(source).encoding).name;
  const forReasons = withStandIns(own, { inLines: true });

  const withRules = (parsed: Parsed, context: ParseContext): Parsed => {
    const edited = editRecords(parsed.records, context.origin, drops, mask);
    parsed.release();
    const filtered = Object.values(edited.dropped).reduce((sum, count) => sum + count, parsed.filtered);
    if (!mask) return { ...parsed, ...edited, filtered };
    const rejects = maskRejects(parsed.rejects, mask, forReasons, context);
    return { ...parsed, ...edited, filtered, rejects, state: maskState(parsed.state, mask, parser, context) };
  };
  const redact = redactor && ((text: string): string => redactor.inText(text));
  return {
    ...parser,
    parse: (bytes, state, context) => withRules(parser.parse(bytes, trueState(state), { ...context, redact }), context),
    flush: (state, context, at) => withRules(parser.flush(trueState(state), { ...context, redact }, at), context),
    continues: (bytes, context, state) => parser.continues(bytes, context, state && trueState(state)),
    decode(bytes, context) {
      const text = parser.decode(bytes, context);
      return mask?.inText(text, true) ?? text;
    },
    redacted(bytes, context) {
      const copy = redactor ? Buffer.from(bytes) : bytes;
      redactor?.inBytes(copy, context.encoding ?? encoding);
      return copy;
    },
  };
}
