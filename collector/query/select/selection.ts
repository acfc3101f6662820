// The records that a query selects, by site, time range, conditions and grep text.
import { ConfigError } from '../../../shared/errors.ts';
import { type Fragment, type Needs, needsOf } from '../../index/tokens/tokens.ts';
import type { RecordReader } from '../../store/record-reader.ts';
import type { Area, Segment } from '../../store/segment.ts';
import { type Condition, parseCondition, storedTest } from './condition.ts';
import { grepFragments, grepTest } from './grep.ts';
import type { MaskedAddresses } from './masked-addresses.ts';
import { DAY_MS, parseTime } from './time.ts';

/** The flags or parameters, as the user wrote them. */
export interface SelectionOptions {
  rejects?: boolean;
  since?: string;
  until?: string;
  where?: string[];
  grep?: string;
  /** A range with no `until` ends now. That is so in any case if it has a `since`. */
  endsNow?: boolean;
  masked?: MaskedAddresses;
}

/** A sender's clock may be ahead by this much, so the next day begins a little early. */
const SKEW_MS = 3_600_000;
const YEAR_0 = Date.parse('0000-01-01');

/** Returns a test of whether the current line has the text, unless JSON may have escaped it. It parses nothing. */
function bytesTest(lines: RecordReader, text: string): (() => boolean)[] {
  if (!/^[ !#-[\]-~]+$/.test(text)) return [];
  let next = -1;
  return [
    () => {
      if (next < lines.start) next = lines.bytes.indexOf(text, lines.start, 'latin1') >>> 0;
      return next < lines.end;
    },
  ];
}

/** What a value needs to have the fragments, or else the hash. */
function needsOfEither(fragments: Fragment[], hash: string | undefined): Needs {
  const [ofHash = []] = hash ? needsOf({ text: hash, atStart: true, atEnd: true }) : [];
  return fragments.flatMap(needsOf).map((tokens) => [...tokens, ...ofHash]);
}

export class Selection {
  readonly area: Area;
  /** The time range includes `since` and excludes `until`. */
  readonly since: number;
  readonly until: number;
  readonly conditions: Condition[];
  /** The tokens that a selected record has. */
  readonly needs: Needs;
  /** Why masked addresses keep it from selecting all that it names. */
  readonly note?: string;
  private readonly endsNow: boolean;
  private readonly grep?: (lines: RecordReader) => () => boolean;

  /** Throws a ConfigError if an option is not valid. */
  constructor(
    private readonly options: SelectionOptions,
    private readonly hasSite: (id: string) => boolean,
    now: number = Date.now(),
  ) {
    const { rejects, since, until, where = [], grep, endsNow = Boolean(since), masked } = options;
    this.area = rejects ? 'rejects' : 'sites';
    this.since = since ? parseTime('since', since, now) : Number.NEGATIVE_INFINITY;
    this.until = until ? parseTime('until', until, now) : Number.POSITIVE_INFINITY;
    if (this.since >= this.until) {
      throw new ConfigError(`since (${since}) must be before until (${until}), which is the first moment left out`);
    }
    this.endsNow = endsNow && !until && this.since <= now;
    this.conditions = where.map((text) => parseCondition(text, this.area, (address) => masked?.hashOf(address)));
    const grepHash = grep && masked?.hashOf(grep);
    this.grep = grep ? grepTest(grep, grepHash) : undefined;
    this.needs = [...this.conditions, { fragments: grepFragments(grep), hash: grepHash }].flatMap(
      ({ fragments, hash }) => needsOfEither(fragments, hash),
    );
    const named = this.conditions.filter(
      ({ field }) => !['upstream_addr', 'agent', 'file', 'ua'].includes(field) && !field.startsWith('labels.'),
    );
    this.note = [...named, { operand: grep ?? '', symbol: '=' }]
      .map(({ operand, symbol }) => masked?.noteOn(operand, symbol.endsWith('~'), hasSite))
      .find(Boolean);
  }

  /** The same selection in another time range. */
  between(since: number, until: number): Selection {
    const textOf = (time: number): string => new Date(Math.max(time, YEAR_0)).toISOString();
    return new Selection({ ...this.options, since: textOf(since), until: textOf(until) }, this.hasSite);
  }

  get hasGrep(): boolean {
    return this.grep !== undefined;
  }

  /** Whether a condition's operand can make it slow, so that the routes run it under a time limit. */
  get mayBeSlow(): boolean {
    return this.conditions.some(({ mayBeSlow }) => mayBeSlow);
  }

  /** Returns the segments that may hold selected records, the newest day first. */
  filterSegments(segments: Iterable<Segment>): Segment[] {
    const lastMidnight = this.endsNow ? Date.now() + SKEW_MS : Number.POSITIVE_INFINITY;
    return [...segments]
      .filter(({ day }) => Date.parse(day) <= lastMidnight)
      .filter(({ area, site, lines }) => area === this.area && lines > 0 && this.hasSite(site))
      .filter(({ day }) => this.overlaps(Date.parse(day), Date.parse(day) + DAY_MS - 1))
      .sort((a, b) => Date.parse(b.day) - Date.parse(a.day) || b.id - a.id);
  }

  overlaps(earliest: number, latest: number): boolean {
    return latest >= this.since && earliest < this.until;
  }

  contains(earliest: number, latest: number): boolean {
    return earliest >= this.since && latest < this.until;
  }

  /** Whether every record between the two times is selected. */
  covers(earliest: number, latest: number): boolean {
    return this.contains(earliest, latest) && this.conditions.length === 0 && !this.grep;
  }

  coversDay(day: string): boolean {
    return this.covers(Date.parse(day), Date.parse(day) + DAY_MS - 1);
  }

  /** Moves the reader through its chunk, and calls `visit` with the time of each selected line. */
  forEachMatch(lines: RecordReader, visit: (time: number) => void): void {
    const tests = this.conditions.map((condition) => {
      const [field, holds] = storedTest(condition);
      const slot = lines.slot(field);
      return () => holds(lines.value(slot));
    });
    tests.unshift(
      ...this.conditions.flatMap(({ fragments, hash }) =>
        (hash ? [] : fragments).flatMap(({ text }) => bytesTest(lines, text)),
      ),
    );
    const { since, until, grep } = this;
    if (grep) tests.push(grep(lines));
    while (lines.next()) {
      const time = lines.time();
      if (time >= since && time < until && tests.every((passes) => passes())) visit(time);
    }
  }
}
