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
import { type TimeReader, timeReader } from './time/notations.ts';
import { withTimeLayout } from './time/override.ts';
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

type Compiled = { layout: Reader; matcher?: undefined } | { layout: Format; matcher: Matcher };

/** The layouts that a stream's lines may have, ready to match. */
export class Grammar {
  private readonly layouts: Compiled[];
  private readonly firstLines: Matcher[] = [];
  private readonly readTime: TimeReader;
  readonly framing: Framing | undefined;
  /** Whether a line that matches nothing continues the event before it. */
  readonly multiline: boolean;

  constructor(layouts: readonly Layout[], multiline: boolean, timeLayout: Token[] | undefined) {
    this.readTime = timeReader(timeLayout);
    this.layouts = layouts.map((layout) => {
      if (layout.zone !== undefined) requireZone(layout.zone, "the format's time zone");
      if ('read' in layout) return { layout };
      const tokens = timeLayout ? withTimeLayout(layout.tokens, timeLayout) : layout.tokens;
      const matcher = new Matcher(compile(tokens));
      if (matcher.program.spansLines) this.firstLines.push(new Matcher(compile(tokens, 'first line')));
      return { layout, matcher };
    });
    const [first] = layouts;
    this.framing = first && 'read' in first ? first.framing : undefined;
    this.multiline = multiline || this.layouts.some(({ matcher }) => matcher?.program.breaksLines);
  }

  /** The formats that come before any reader, whether there is none, and the programs of `mayStart`. */
  get formats(): { leading: CompiledFormat[]; areAll: boolean; firstLines: Program[] } {
    const reader = this.layouts.findIndex(({ matcher }) => !matcher);
    const usable = this.layouts.some(mayIgnore) ? [] : this.layouts.slice(0, reader < 0 ? undefined : reader);
    return {
      leading: usable.flatMap((one) => (one.matcher ? [{ format: one.layout, program: one.matcher.program }] : [])),
      areAll: reader < 0,
      firstLines: this.firstLines.map(({ program }) => program),
    };
  }

  ignores(line: string): boolean {
    return this.layouts.some((one) => !one.matcher && one.layout.ignores?.(line));
  }

  /** Whether the line may be the first of an event that needs more lines to match. */
  mayStart(line: string): boolean {
    return this.firstLines.some((matcher) => matcher.match(line));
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
    for (const one of this.layouts) {
      const builder = new Builder();
      const end = one.matcher ? match(one.matcher, text, builder) : read(one.layout, text, builder);
      const result = typeof end === 'number' ? this.finish(builder, text.slice(end + 1), one, clock) : end;
      if ('time' in result) return result;
      if (result.progress > best.progress) best = result;
    }
    return best;
  }

  private finish(builder: Builder, rest: string, { layout, matcher }: Compiled, clock: Clock): Event | Refusal {
    const late = (reason: string): Refusal => ({ reason: () => reason, progress: Number.POSITIVE_INFINITY });
    builder.continueWith(matcher?.program.hasColour ? withoutColours(rest) : rest);
    const content = builder.finish(this.readTime);
    if (typeof content === 'string') return late(content);
    const time = content.moment.resolve(layout, clock);
    return typeof time === 'string' ? late(time) : { time, keys: content.keys, fields: content.fields };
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
