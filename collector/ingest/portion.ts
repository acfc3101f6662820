// What one commit takes from one sender: records and rejects, ready for the store.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Labels } from '../../shared/labels.ts';
import type { LogDescription } from '../../shared/log-description.ts';
import { MAX_DROP_RULES } from '../config/rules.ts';
import { aboutReturns } from '../parse/hints.ts';
import { isFiltered } from '../parse/record/json.ts';
import type { ParseContext, Parsed, ParserState, Reject } from '../parse/types.ts';
import type { RuledParser } from '../rules/rules.ts';
import type { Run } from '../store/plan.ts';
import { dayOf } from '../store/segment.ts';
import { addMisdated, type Misdated } from './misdated.ts';
import { inTurnOf } from './parse-queue.ts';

export interface Counts extends Misdated {
  stored: number;
  rejected: number;
  filtered: number;
  /** Of those, how many each `drop` rule has left out, by its id. */
  dropped?: Record<string, number>;
  /** Lines that were left out as delivered before: of NginxPulse's JSON, or of a file that is sent again. */
  deduped?: number;
  /** Why the first rejected line was rejected. */
  reason?: string;
}

/** A line of a segment below `rejects/`. */
export interface StoredReject extends Omit<Reject, 'line'> {
  time: string;
  site: string;
  source: string;
  agent?: string;
  file?: string;
  labels?: Labels;
  /** The agent's time zone, for a replay. */
  zone?: string;
  /** What the agent knew of the file from the web server's config, for a replay. */
  log?: LogDescription;
}

export const OTHER_SERVER_NAME =
  "lines are filtered out because their log's server name in the web server's config is not among the site's domains. To keep them, add that name to domains. Otherwise, exclude the log in the agent's config";

/** Short lines grow a hundredfold as rejects, so a body is committed in parts once it has made this much. */
const MAX_OUTPUT_BYTES = 16 * 1024 * 1024;

/** A site's and a source's rules, and as many from before a change of the config. */
const MAX_DROP_COUNTS = 4 * MAX_DROP_RULES;

/** The rule that counted last comes last, so the counts that go are those of rules that are long gone. */
function addDropped(total: Counts, dropped: Counts['dropped'] = {}): void {
  for (const [id, count] of Object.entries(dropped)) {
    const { [id]: before = 0, ...others } = total.dropped ?? {};
    total.dropped = Object.fromEntries([...Object.entries(others), [id, before + count]].slice(-MAX_DROP_COUNTS));
  }
}

export function addCounts(total: Counts, counts: Counts): void {
  const { stored, rejected, filtered, deduped, reason } = counts;
  total.stored += stored;
  total.rejected += rejected;
  total.filtered += filtered;
  addDropped(total, counts.dropped);
  if (deduped) total.deduped = (total.deduped ?? 0) + deduped;
  total.reason ??= reason;
  addMisdated(total, counts);
}

export interface PortionOptions {
  /** For a file that is sent again. Its rejects, and its records from this day on, are stored already. */
  before?: string;
  log?: LogDescription;
}

export class Portion {
  readonly runs: Run[] = [];
  readonly counts: Counts = { stored: 0, rejected: 0, filtered: 0 };
  readonly notices = new Set<string>();
  private outputBytes = 0;
  private readonly held: Parsed[] = [];
  private readonly before?: string;
  private readonly log?: LogDescription;

  constructor(
    private readonly parser: RuledParser,
    private readonly context: ParseContext,
    public state: ParserState,
    { before, log }: PortionOptions = {},
  ) {
    this.before = before;
    this.log = log;
    // The config's own formats are warned of when it is read.
    if (log) for (const warning of parser.warnings()) this.notices.add(warning);
  }

  get hasLabels(): boolean {
    return this.context.origin.labels !== undefined;
  }

  /** Parses the lines until the portion is full, and gives how many bytes it took. Other work runs in between. */
  async take(lines: Buffer): Promise<number> {
    const bytes = this.parser.redacted?.(lines, this.context) ?? lines;
    let consumed = 0;
    while (consumed < bytes.length && this.outputBytes < MAX_OUTPUT_BYTES) {
      if (consumed > 0) await nextTurn();
      const rest = bytes.subarray(consumed);
      consumed += this.add(await inTurnOf(this.parser, () => this.parser.parse(rest, this.state, this.context)));
    }
    return consumed;
  }

  /** Learns from `#` lines that came before the stream's start, and stores nothing of them. */
  learn(directives: Buffer): void {
    for (let rest = directives; rest.length > 0; ) {
      const parsed = this.parser.parse(rest, this.state, this.context);
      const { open: _, ...learnt } = parsed.state;
      this.state = learnt;
      rest = rest.subarray(parsed.consumed);
      parsed.release();
    }
  }

  /** Closes the open multi-line event, and at the stream's end also a line that lacks its last part. */
  flush(at: 'end' | 'pause'): void {
    if (this.state.open !== undefined) this.add(this.parser.flush(this.state, this.context, at));
  }

  /** Keeps the beginning of a line that its sender found too long. */
  rejectOverlong(beginning: Buffer, size: number): void {
    const reason = `the line has ${size} bytes, more than maxLineBytes or a proxy's body limit allows, so only its beginning is kept: raise that limit if such lines matter`;
    const raw = this.parser.decode(beginning, this.context);
    this.reject([{ reason: reason + aboutReturns(raw), raw, size }]);
  }

  /** For stored rejects that are only a line's beginning, and can't be parsed. The rules may be newer than they are. */
  rejectAgain(rejects: Omit<Reject, 'line'>[]): void {
    this.reject(rejects.map((one) => ({ ...one, raw: this.parser.decode(Buffer.from(one.raw), this.context) })));
  }

  private reject(rejects: Omit<Reject, 'line'>[]): void {
    if (rejects.length === 0) return;
    if (this.before) return void this.leaveOut(rejects.length);
    const { origin, arrival, zone } = this.context;
    const head = { time: new Date(arrival).toISOString(), ...origin };
    let text = '';
    for (const { reason, raw, size, context } of rejects) {
      text += `${JSON.stringify({ ...head, reason, raw, size, context, zone, log: this.log } satisfies StoredReject)}\n`;
    }
    const bytes = Buffer.from(text);
    this.keep({ area: 'rejects', site: origin.site, day: dayOf(arrival), bytes, lines: rejects.length });
    addCounts(this.counts, { stored: 0, rejected: rejects.length, filtered: 0, reason: rejects[0]?.reason });
  }

  /** Replaces each run by one with the same or fewer lines. Those that go count as delivered before. */
  edit(change: (run: Run) => Run): void {
    for (const run of this.runs.splice(0)) {
      const edited = change(run);
      if (edited.lines > 0) this.runs.push(edited);
      this.counts[run.area === 'sites' ? 'stored' : 'rejected'] -= run.lines - edited.lines;
      this.leaveOut(run.lines - edited.lines);
    }
  }

  /** Call it once the runs are written or given up. */
  release(): void {
    for (const parsed of this.held.splice(0)) parsed.release();
  }

  private add(parsed: Parsed): number {
    this.held.push(parsed);
    this.state = parsed.state;
    for (const { day, bytes, lines } of parsed.records) {
      if (this.before && day >= this.before) {
        this.leaveOut(lines);
        // The parser's memory is held until the commit, whether or not it is written.
        this.outputBytes += bytes.length;
        continue;
      }
      this.keep({ area: 'sites', site: this.context.origin.site, day, bytes, lines });
      this.counts.stored += lines;
    }
    this.counts.filtered += parsed.filtered;
    addDropped(this.counts, parsed.dropped);
    if (parsed.filtered > 0 && isFiltered(this.context.host, this.context.domains)) this.notices.add(OTHER_SERVER_NAME);
    for (const notice of parsed.notices) this.notices.add(notice);
    this.reject(parsed.rejects);
    return parsed.consumed;
  }

  private leaveOut(lines: number): void {
    this.counts.deduped = (this.counts.deduped ?? 0) + lines;
  }

  private keep(run: Run): void {
    this.runs.push(run);
    this.outputBytes += run.bytes.length;
  }
}
