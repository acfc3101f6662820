// The `local` kind and `logPath`: the agent's tailer, with `ingest` as its destination.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../shared/errors.ts';
import { digestOf } from '../../shared/mark.ts';
import type { Unmatched } from '../../shared/messages.ts';
import type { Batch, Receipt } from '../../shared/protocol.ts';
import type { InspectedRoute } from '../../shared/tail/inspect.ts';
import type { Budget } from '../../shared/tail/send/budget.ts';
import { Tailer } from '../../shared/tail/tailer.ts';
import { unmatchedOf } from '../../shared/tail/unmatched-paths.ts';
import type { LocalConfig } from '../config/sources.ts';
import { StoreFailure } from '../store/store-failure.ts';
import type { Source, SourceState, Surroundings } from './source.ts';
import { BATCH_BYTES, beginsEvent, deliver, firstOf, PARTIAL_LINE_MS, unfinishedLine } from './source.ts';
import { aboutUnmatched } from './unmatched.ts';

const RETRY_MS = 1000;
const RESTART_MS = 10_000;
/** One batch is parsed while the one before it is synced. */
const WINDOW = 2;

function pathsOf({ path, pattern }: LocalConfig): string[] {
  return [path, pattern].filter((item) => item !== undefined);
}

/** The tailer's options that say which files the source reads. */
export function filesOf(siteId: string, config: LocalConfig): InspectedRoute {
  const { id, exclude, ignoreOlder, rotatedPaths, compression } = config;
  const fileSets = [{ paths: pathsOf(config), exclude, ignoreOlderMs: ignoreOlder }];
  return { label: `${siteId}/${id}`, fileSets, rotatedPaths, compression };
}

export class LocalSource implements Source {
  private tailer?: Tailer;
  private failure?: string;
  private draining = false;
  /** A drain has no later look, so it does not wait to see whether a log is being rotated. */
  private unmatchedInDrain?: Unmatched;

  constructor(
    private readonly config: LocalConfig,
    private readonly around: Surroundings,
    private readonly budget: Budget,
  ) {}

  async run(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      const before = this.failure;
      await this.attempt((tailer) => tailer.run(signal));
      if (this.failure && this.failure !== before) this.around.log.warn(`the source is tried again: ${this.failure}`);
      await sleep(RESTART_MS, undefined, { signal }).catch(() => {});
    }
  }

  drain(signal: AbortSignal): Promise<void> {
    this.draining = true;
    return this.attempt(async (tailer) => {
      const { partialLines, unmatched } = await tailer.drain(signal);
      this.unmatchedInDrain = unmatchedOf(unmatched, tailer.status().unmatched.total);
      for (const { file, bytes } of partialLines) this.around.log.warn({ file }, unfinishedLine(file, bytes));
    });
  }

  state(): SourceState {
    const { tailer, failure } = this;
    const starting = !failure && (tailer?.isStarting ?? true);
    if (!tailer || starting) return { starting, totalBytes: 0, unreadBytes: 0, lostBytes: 0, error: failure };
    const { totalBytes, unreadBytes, lostBytes, files, unmatched } = tailer.status();
    const unreadable = files.flatMap(({ file, error }) => (error ? { file, error } : []));
    unreadable.sort((a, b) => a.file.localeCompare(b.file));
    const { error: noFile, note } = aboutUnmatched(this.unmatchedInDrain ?? unmatched);
    const error = failure ?? firstOf(unreadable.map(({ file, error }) => `${file}: ${error}`)) ?? noFile;
    return { lastContact: Date.now(), starting, totalBytes, unreadBytes, lostBytes, error, note };
  }

  /** The tailer is made only now, since a source that this one replaces has saved the checkpoint by now. */
  private async attempt(work: (tailer: Tailer) => Promise<void>): Promise<void> {
    try {
      this.tailer = this.createTailer();
      this.failure = undefined;
      await work(this.tailer);
    } catch (error) {
      this.failure = messageOf(error);
    }
  }

  private createTailer(): Tailer {
    const { config, budget } = this;
    const { core, route, limits, log } = this.around;
    const name = `${route().site.id}-${digestOf(Buffer.from(config.id)).sum}.json`;
    return new Tailer({
      ...filesOf(route().site.id, config),
      destination: {
        window: WINDOW,
        get journal(): string | undefined {
          return core.ingest.journalOf(route());
        },
        cursors: async () => core.ingest.cursors(route()),
        send: (batch, signal) => this.send(batch, signal),
        forget: (streams) => core.ingest.forget(route(), streams),
      },
      budget,
      log,
      checkpointFile: join(core.store.dataDir, 'sources', name),
      pollIntervalMs: limits.pollIntervalMs,
      flushIntervalMs: 0,
      partialLineTimeoutMs: PARTIAL_LINE_MS,
      batchSize: limits.batchLines,
      batchBytes: BATCH_BYTES,
      maxLineBytes: limits.maxLineBytes,
      recentFirst: { beginsEvent: (line, encoding) => beginsEvent(this.around, line, encoding) },
    });
  }

  private async send(batch: Batch, signal: AbortSignal): Promise<Receipt> {
    for (;;) {
      try {
        return await deliver(this.around, batch, signal);
      } catch (error) {
        if (this.draining || !(error instanceof StoreFailure)) throw error;
        await sleep(RETRY_MS, undefined, { signal });
      }
    }
  }
}
