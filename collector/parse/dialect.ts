import { createHash } from 'node:crypto';
import { ConfigError } from '../../shared/errors.ts';
import { ambiguitiesOf } from './ambiguity.ts';
import { Cache } from './cache.ts';
import { ENVELOPE_KINDS } from './envelope/formats.ts';
import type { Wrapping } from './envelope/recognise.ts';
import { Grammar } from './grammar.ts';
import type { Layout, LogType } from './log-type.ts';
import { logTypeNamed } from './log-types.ts';
import { regexLayout } from './regex/layout.ts';
import { type Encoding, encodingNamed } from './text/encoding.ts';
import { goLayoutTokens } from './time/go-layout.ts';
import type { Clock } from './time/moment.ts';
import { LOCAL_ZONE, requireZone, type Zone, zoneNamed } from './time/zones.ts';
import type { Token } from './tokens.ts';
import type { ParseContext, ParseSettings } from './types.ts';

/** The streams of one source seldom have more different headers at a time. */
const MAX_GRAMMARS = 32;

function envelopeNamed(name: string | undefined): Wrapping | 'auto' {
  const allowed = ['auto', 'none', ...ENVELOPE_KINDS] as const;
  const found = allowed.find((one) => one === (name?.trim().toLowerCase() || 'auto'));
  if (found) return found;
  throw new ConfigError(`envelope ${JSON.stringify(name)} is unknown: use one of ${allowed.join(', ')}`);
}

/** A reject's reason is about the format that was expected. */
const withoutReasons = (layout: Layout): Layout => ({ ...layout, looseSteps: Number.POSITIVE_INFINITY });

export interface DialectSettings extends ParseSettings {
  /** Tried in order on the lines that `logFormat` does not fit. An empty text stands for the type's defaults. */
  otherFormats?: string[];
}

/** Parse settings, checked and ready for use. */
export class Dialect {
  readonly type: LogType;
  /** Whether the settings give a format or a regex, in place of the type's own. */
  readonly isCustom: boolean;
  readonly envelope: Wrapping | 'auto';
  /** Changes with the format, so that what a stream has shown under one format is not trusted under the next. */
  readonly formatId: string;
  private readonly encoding: Encoding;
  private readonly zone: Zone | undefined;
  private readonly timeLayout: Token[] | undefined;
  private readonly plain: Grammar;
  private ambiguities: string[] | undefined;
  private readonly withHeader = new Cache<string, Grammar>(MAX_GRAMMARS);

  constructor(private readonly settings: DialectSettings) {
    const { logFormat, logRegex, timeLayout, timeZone } = settings;
    this.type = logTypeNamed(settings.logType);
    this.isCustom = Boolean(logRegex?.trim() || logFormat?.trim());
    this.envelope = envelopeNamed(settings.envelope);
    this.formatId = createHash('sha256')
      .update(`${this.type.names[0]} ${logFormat} ${logRegex}`)
      .digest('hex')
      .slice(0, 8);
    this.encoding = encodingNamed(settings.encoding);
    const zone = timeZone?.trim() || this.type.defaultZone;
    this.zone = zone === undefined ? undefined : requireZone(zone, 'timeZone');
    this.timeLayout = timeLayout?.trim() ? goLayoutTokens(timeLayout) : undefined;
    this.plain = this.compile(undefined);
  }

  grammar(header: string | undefined): Grammar {
    if (header === undefined) return this.plain;
    return this.withHeader.get(header, () => {
      try {
        return this.compile(header);
      } catch (error) {
        if (!(error instanceof ConfigError)) throw error;
        return new Grammar([{ read: () => `the log's header can't be used: ${error.message}` }]);
      }
    });
  }

  /** A built-in format can't be changed, so only the operator's own is warned of. */
  warnings(): string[] {
    this.ambiguities ??= this.isCustom ? ambiguitiesOf(this.plain.ownLayouts) : [];
    return this.ambiguities;
  }

  isDirective(line: string): boolean {
    return this.type.remember !== undefined && line.startsWith('#');
  }

  encodingIn(context: ParseContext): Encoding {
    return context.encoding ? encodingNamed(context.encoding) : this.encoding;
  }

  clockIn({ arrival, zone }: ParseContext): Clock {
    const senderZone = (zone && zoneNamed(zone)) || LOCAL_ZONE;
    const localZone = this.settings.timeZone?.trim() ? this.zone : senderZone;
    return { arrival: Math.floor(arrival), zone: this.zone ?? senderZone, localZone };
  }

  private compile(header: string | undefined): Grammar {
    const { logRegex, otherFormats = [] } = this.settings;
    const logFormat = !logRegex?.trim() && this.settings.logFormat?.trim() ? this.settings.logFormat : undefined;
    const layouts: Layout[] = logRegex?.trim() ? [regexLayout(logRegex)] : this.type.layouts(logFormat, header);
    const others = otherFormats.flatMap((format) => this.type.layouts(format || undefined, header).map(withoutReasons));
    const { multiline, otherLog } = this.type;
    return new Grammar([...layouts, ...others], {
      multiline,
      otherLog: otherLog?.(logFormat),
      timeLayout: this.timeLayout,
    });
  }
}
