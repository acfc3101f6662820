// Which records a query is about.
import { ConfigError } from '../../../shared/errors.ts';
import type { Area, Segment } from '../../store/segment.ts';
import { type Condition, parseCondition } from './condition.ts';
import { readerOf } from './fields.ts';
import { grepTest } from './grep.ts';
import type { Lines } from './record-reader.ts';
import { DAY_MS, parseMoment } from './time.ts';

/** As the user wrote it. */
export interface Question {
  rejects?: boolean;
  since?: string;
  until?: string;
  where?: string[];
  grep?: string;
}

export class Selection {
  readonly area: Area;
  /** Included. */
  readonly since: number;
  /** Left out. */
  readonly until: number;
  readonly conditions: Condition[];
  private readonly grep?: (lines: Lines) => boolean;

  /** Throws a ConfigError for a question that can't be answered. */
  constructor(
    { rejects, since, until, where = [], grep }: Question,
    private readonly hasSite: (id: string) => boolean,
    now: number = Date.now(),
  ) {
    this.area = rejects ? 'rejects' : 'sites';
    this.since = since ? parseMoment('since', since, now) : Number.NEGATIVE_INFINITY;
    this.until = until ? parseMoment('until', until, now) : Number.POSITIVE_INFINITY;
    if (this.since >= this.until) {
      throw new ConfigError(`since (${since}) must be before until (${until}), which is the first moment left out`);
    }
    this.conditions = where.map((text) => parseCondition(text, this.area));
    this.grep = grep ? grepTest(grep) : undefined;
  }

  /** The segments that may hold some, the newest day first. */
  among(segments: Iterable<Segment>): Segment[] {
    return [...segments]
      .filter(({ area, site, lines }) => area === this.area && lines > 0 && this.hasSite(site))
      .filter(({ day }) => this.overlaps(Date.parse(day), Date.parse(day) + DAY_MS - 1))
      .sort((a, b) => Date.parse(b.day) - Date.parse(a.day) || b.id - a.id);
  }

  overlaps(earliest: number, latest: number): boolean {
    return latest >= this.since && earliest < this.until;
  }

  /** Whether every record between the two times is selected. */
  covers(earliest: number, latest: number): boolean {
    return earliest >= this.since && latest < this.until && this.conditions.length === 0 && !this.grep;
  }

  /** Stops at each selected line, and calls `visit` with its time. */
  each(lines: Lines, visit: (time: number) => void): void {
    const tests = this.conditions.map(({ field, holds }) => {
      const read = readerOf(lines, field);
      return () => holds(read());
    });
    const { since, until, grep } = this;
    if (grep) tests.push(() => grep(lines));
    while (lines.next()) {
      const time = lines.time();
      if (time >= since && time < until && tests.every((passes) => passes())) visit(time);
    }
  }
}
