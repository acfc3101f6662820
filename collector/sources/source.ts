// What the collector knows of one running pull source, whatever its kind.
import type { Log } from '../../shared/log.ts';
import type { Batch, ByteOrderMark, Receipt } from '../../shared/protocol.ts';
import type { Config } from '../config/schema.ts';
import type { PullConfig } from '../config/sources.ts';
import type { Core } from '../core/core.ts';
import type { Route } from '../ingest/ingest.ts';
import { Pace } from '../runtime/pace.ts';

export interface SourceState {
  /** Milliseconds since 1970. */
  lastContact?: number;
  /** It has not yet found out how much there is. */
  starting: boolean;
  /** The size of all its files, of which `unreadBytes` are not stored yet. */
  totalBytes: number;
  unreadBytes: number;
  lostBytes: number;
  error?: string;
  /** Something that may be a mistake, and stops nothing else. */
  note?: string;
}

export interface Source {
  /** Polls until the signal. A failure shows in the state, and never rejects. */
  run(signal: AbortSignal): Promise<void>;
  /** Reads all there is now. It was incomplete if the state then has an error. */
  drain(signal: AbortSignal): Promise<void>;
  state(): SourceState;
}

/** A source is made anew when any of these changes. */
export interface Limits {
  pollIntervalMs: number;
  timeoutMs: number;
  batchLines: number;
  maxLineBytes: number;
  /** One round of backfill, after which new lines have their turn. */
  roundMs: number;
  roundBytes: number;
}

export interface Surroundings {
  core: Core;
  /** With the site as the config now has it. */
  route(): Route;
  limits: Limits;
  /** Names the site and the source in each message. */
  log: Log;
}

/** Enough to make a sync cheap, and little enough to parse without holding up a push. */
export const BATCH_BYTES = 1024 * 1024;
/** A last line with no newline counts as whole once its file has not changed for this long. */
export const PARTIAL_LINE_MS = 60_000;

export function limitsOf({ system }: Config, source: PullConfig): Limits {
  return {
    pollIntervalMs: source.pollInterval || system.taskInterval,
    timeoutMs: system.httpSourceTimeout,
    batchLines: system.parseBatchSize || Number.MAX_SAFE_INTEGER,
    maxLineBytes: system.maxLineBytes,
    roundMs: system.backfillMaxDurationPerRun,
    roundBytes: system.backfillMaxBytesPerRun || Infinity,
  };
}

/** One error for the status, out of any number. */
export function firstOf([first, ...others]: string[]): string | undefined {
  return others.length > 0 ? `${first} (and ${others.length} more)` : first;
}

/** What a drain says of a line that it leaves. */
export function unfinishedLine(file: string, bytes: number): string {
  const wait = `once it has its newline, or the file has not changed for a few minutes`;
  return `the last ${bytes} bytes of ${file} are no whole line yet: a later run stores them ${wait}`;
}

/** Whether a huge file may be split before this line. */
export function beginsEvent({ core, route }: Surroundings, line: Buffer, encoding?: ByteOrderMark): boolean {
  const { site, source } = route();
  return !site.parserOf(source).continues(line, core.ingest.contextOf(route(), { encoding }, Date.now()));
}

/** Stores a batch. One of a backlog first gives way to pushes. */
export async function deliver({ core, route }: Surroundings, batch: Batch, signal: AbortSignal): Promise<Receipt> {
  if (batch.more && core.ingest.busy) await new Pace(signal).giveWay();
  signal.throwIfAborted();
  return core.ingest.batch(route(), batch);
}
