import { hasOwnTime, looksLikeAccessLine, mayHaveTime, upToTime } from './line-starts.ts';
import type { Format, Framing, Layout, Reader } from './log-type.ts';
import { compile } from './match/compile.ts';
import { withoutColours } from './match/ends.ts';
import { Matcher } from './match/matcher.ts';
import { fill } from './match/reader.ts';
import { reasonOf } from './match/reason.ts';
import type { Program } from './match/steps.ts';
import { Builder } from './record/builder.ts';
import type { Event } from './record/json.ts';
import { TooSlow } from './regex/bounded.ts';
import type { Clock } from './time/moment.ts';
import { inAnyLanguage } from './time/names.ts';
import { type TimeReader, timeReader } from './time/notations.ts';
import { withTimeLayout } from './time/override.ts';
import { stoppedAtName } from './time/pieces.ts';
import { requireZone } from './time/zones.ts';
import type { Token } from './tokens.ts';

/** Why a text is no record. The reason is worded only when it is needed: most such lines continue an event. */
export interface Refusal {
  reason(): string;
  /** Of several layouts' refusals, the one that got furthest is given. */
  progress: number;
  /** Reading was given up, so the text may as well be an event of its own as continue one. */
  isUndecided?: true;
}

export interface CompiledFormat {
  format: Format;
  program: Program;
}

export interface GrammarOptions {
  /** Whether a line that matches nothing continues the event before it. For `otherLog` the opposite holds. */
  multiline?: boolean;
  otherLog?: readonly Layout[];
  timeLayout?: Token[];
  /** Whether months and weekdays may have their names in any language, rather than in English. */
  isTranslated?: boolean;
}

type Compiled = ({ layout: Reader; matcher?: undefined } | { layout: Format; matcher: Matcher }) & { isOwn: boolean };

/** The layouts that a stream's lines may have, ready to match. */
export class Grammar {
  private readonly layouts: Compiled[];
  private readonly firstLines: Matcher[] = [];
  /** The first format up to the end of its time. */
  private readonly ownStart: Matcher | undefined;
  private readonly readTime: TimeReader;
  private translation: Grammar | undefined;
  readonly framing: Framing | undefined;
  /** Whether an event of its own layouts may have more lines. */
  readonly multiline: boolean;

  constructor(
    readonly ownLayouts: readonly Layout[],
    private readonly options: GrammarOptions = {},
  ) {
    const { multiline = false, otherLog = [], timeLayout, isTranslated } = options;
    this.readTime = timeReader(timeLayout);
    this.layouts = [...ownLayouts, ...otherLog].map((layout, index) => {
      const isOwn = index < ownLayouts.length;
      if (layout.zone !== undefined) requireZone(layout.zone, "the format's time zone");
      if ('read' in layout) return { layout, isOwn };
      const english = timeLayout ? withTimeLayout(layout.tokens, timeLayout) : layout.tokens;
      const tokens = isTranslated ? inAnyLanguage(english) : english;
      const matcher = new Matcher(compile(tokens));
      if (isOwn && matcher.program.spansLines) this.firstLines.push(new Matcher(compile(tokens, 'first line')));
      return { layout, matcher, isOwn };
    });
    const [first] = ownLayouts;
    const start = first && 'tokens' in first ? upToTime(first.tokens) : undefined;
    this.ownStart = start && new Matcher(compile(start));
    this.framing = first && 'read' in first ? first.framing : undefined;
    this.multiline = multiline || this.layouts.some(({ matcher, isOwn }) => isOwn && matcher?.program.breaksLines);
  }

  /** Its own formats that come before any reader, whether there is no other layout, and the programs of `mayStart`. */
  get formats(): { leading: CompiledFormat[]; areAll: boolean; firstLines: Program[] } {
    const other = this.layouts.findIndex(({ matcher, isOwn }) => !matcher || !isOwn);
    const usable = this.layouts.some(mayIgnore) ? [] : this.layouts.slice(0, other < 0 ? undefined : other);
    return {
      leading: usable.flatMap((one) => (one.matcher ? [{ format: one.layout, program: one.matcher.program }] : [])),
      areAll: other < 0,
      firstLines: this.firstLines.map(({ program }) => program),
    };
  }

  ignores(line: string): boolean {
    return this.layouts.some((one) => !one.matcher && one.layout.ignores?.(line));
  }

  /** Whether the line may be the first of an event that needs more lines to match. */
  mayStart(line: string): boolean {
    if (this.firstLines.some((matcher) => matcher.match(line))) return true;
    return this.translationFor(line, this.firstLines)?.mayStart(line) ?? false;
  }

  /** Whether a line that matches nothing is still no part of the event before it. */
  standsAlone(line: string): boolean {
    if (this.options.otherLog && looksLikeAccessLine(line)) return true;
    return mayHaveTime(line) && (hasOwnTime(line) || this.ownStart?.match(line) !== undefined);
  }

  /** Reads one event. Lines that its layout leaves over join the message. */
  read(text: string, clock: Clock): Event | Refusal {
    try {
      return this.tryLayouts(text, clock);
    } catch (error) {
      if (!(error instanceof TooSlow)) throw error;
      return { reason: () => error.message, progress: 0, isUndecided: true };
    }
  }

  private tryLayouts(text: string, clock: Clock): Event | Refusal {
    let best: Refusal = { reason: () => 'the log type has no format', progress: -1 };
    const failed: Matcher[] = [];
    for (const one of this.layouts) {
      const builder = new Builder();
      const end = one.matcher ? match(one.matcher, text, builder) : read(one.layout, text, builder);
      const result = typeof end === 'number' ? this.finish(builder, text.slice(end + 1), one, clock) : end;
      if ('time' in result) return result;
      if (one.matcher && typeof end !== 'number') failed.push(one.matcher);
      if (one.matcher) result.progress -= one.layout.looseSteps ?? 0;
      if (one.isOwn && result.progress > best.progress) best = result;
    }
    const translated = this.translationFor(text, failed)?.tryLayouts(text, clock);
    return translated && ('time' in translated || translated.progress > best.progress) ? translated : best;
  }

  /** The same layouts in any language, if that may help one of the matchers that have just failed on the text. */
  private translationFor(text: string, failed: readonly Matcher[]): Grammar | undefined {
    if (this.options.isTranslated || !mayHaveTime(text)) return undefined;
    if (!failed.some(({ mismatch }) => stoppedAtName(mismatch.step, text, mismatch.at))) return undefined;
    this.translation ??= new Grammar(this.ownLayouts, { ...this.options, isTranslated: true });
    return this.translation;
  }

  private finish(builder: Builder, rest: string, { layout, matcher, isOwn }: Compiled, clock: Clock): Event | Refusal {
    const late = (reason: string): Refusal => ({ reason: () => reason, progress: Number.POSITIVE_INFINITY });
    builder.continueWith(matcher?.program.hasColour ? withoutColours(rest) : rest);
    const content = builder.finish(this.readTime);
    if (typeof content === 'string') return late(content);
    const { moment, keys, fields, notice } = content;
    const time = moment.resolve(layout, clock);
    if (typeof time === 'string') return late(time);
    const mayGoOn = isOwn ? this.multiline : !this.options.multiline;
    return { time, timeSource: moment.source, mayGoOn, keys, fields, notice };
  }
}

function mayIgnore(one: Compiled): boolean {
  return !one.matcher && one.layout.ignores !== undefined;
}

function match(matcher: Matcher, text: string, builder: Builder): number | Refusal {
  const found = matcher.match(text);
  if (!found) {
    const mismatch = { ...matcher.mismatch };
    return { reason: () => reasonOf(mismatch, matcher.program, text), progress: mismatch.depth };
  }
  fill(builder, matcher.program, found);
  return found.end;
}

function read(reader: Reader, text: string, builder: Builder): number | Refusal {
  const newline = reader.framing ? -1 : text.indexOf('\n');
  const end = newline < 0 ? text.length : newline;
  const reason = reader.read(text.slice(0, end), builder);
  return reason === undefined ? end : { reason: () => reason, progress: 0 };
}
