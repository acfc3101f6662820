// The `local` kind and `logPath`: the agent's tailer, with `ingest` as its destination.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../shared/errors.ts';
import { digestOf } from '../../shared/mark.ts';
import type { Batch, Receipt } from '../../shared/protocol.ts';
import type { Budget } from '../../shared/tail/budget.ts';
import type { Inspection } from '../../shared/tail/options.ts';
import { Tailer } from '../../shared/tail/tailer.ts';
import { StoreFailure } from '../store/store.ts';
import type { LocalConfig } from './config.ts';
import { BATCH_BYTES, deliver, PARTIAL_LINE_MS, type Source, type SourceState, type Surroundings } from './source.ts';

const RETRY_MS = 1000;

export function pathsOf({ path, pattern }: LocalConfig): string[] {
  return [path, pattern].filter((item) => item !== undefined);
}

/** A rotation pattern may match nothing yet, as long as there is some file. */
export function problemsOf(fileCount: number, found: Pick<Inspection, 'unreadable' | 'unmatched'>): string[] {
  return [
    ...found.unreadable.map(({ file, error }) => `${file}: ${error}`),
    ...(fileCount > 0 ? [] : found.unmatched.map((path) => `no file matches ${path}: check the path`)),
  ];
}

export class LocalSource implements Source {
  private readonly tailer: Tailer;
  private failure?: string;
  private draining = false;

  constructor(
    config: LocalConfig,
    private readonly around: Surroundings,
    budget: Budget,
  ) {
    const { core, route, limits } = around;
    const site = route().site.id;
    const name = `${site}-${digestOf(Buffer.from(config.id)).sum}.json`;
    this.tailer = new Tailer({
      paths: pathsOf(config),
      destination: {
        window: 2,
        cursors: async () => core.ingest.cursors(route()),
        send: (batch, signal) => this.send(batch, signal),
      },
      budget,
      log: core.log.child({ site, source: config.id }),
      checkpointFile: join(core.store.dataDir, 'sources', name),
      pollIntervalMs: limits.pollIntervalMs,
      flushIntervalMs: 0,
      partialLineTimeoutMs: PARTIAL_LINE_MS,
      batchSize: limits.batchLines,
      batchBytes: BATCH_BYTES,
      maxLineBytes: limits.maxLineBytes,
      compression: config.compression,
      recentFirst: true,
    });
  }

  async run(signal: AbortSignal): Promise<void> {
    await this.tailer.run(signal).catch((error: unknown) => {
      this.failure = messageOf(error);
    });
  }

  async drain(signal: AbortSignal): Promise<void> {
    this.draining = true;
    this.failure = await this.tailer
      .drain(signal)
      .then((summary) => problemsOf(summary.fileCount, summary)[0], messageOf);
  }

  state(): SourceState {
    if (this.failure) return { starting: false, totalBytes: 0, unreadBytes: 0, lostBytes: 0, error: this.failure };
    const { totalBytes, unreadBytes, lostBytes, files } = this.tailer.status();
    const troubled = files.find(({ error }) => error);
    const error = troubled && `${troubled.file}: ${troubled.error}`;
    return { lastContact: Date.now(), starting: false, totalBytes, unreadBytes, lostBytes, error };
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
