// A tailer on real temporary files, with a clock that the test moves and a destination in memory.
import { mkdirSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Batch, KnownCursor, Receipt } from '../../protocol.ts';
import { temporaryFolder } from '../../testing/folder.ts';
import { loggerInto } from '../../testing/logger.ts';
import type { Destination } from '../destination.ts';
import type { FileSet } from '../find/selection.ts';
import type { TailerOptions } from '../options.ts';
import { Budget } from '../send/budget.ts';
import { Tailer } from '../tailer.ts';

type TestOptions = Partial<TailerOptions & FileSet>;

/** Keeps a cursor for each stream, and takes only the batch that starts at it, as a collector does. */
export class MemoryDestination implements Destination {
  window = 1;
  comebacks = 0;
  journal?: string;
  known = new Map<string, KnownCursor>();
  /** The batches that it took. */
  batches: Batch[] = [];
  /** Runs before each batch is taken. It may wait, or throw. */
  before?: (batch: Batch) => unknown;

  get lines(): string[] {
    return this.batches.flatMap(({ body, context = 0 }) => body.toString('utf8', context).split('\n').filter(Boolean));
  }

  async cursors(): Promise<KnownCursor[]> {
    return [...this.known.values()];
  }

  async send(batch: Batch): Promise<Receipt> {
    await this.before?.(batch);
    const { stream, file, start, end, mark, context } = batch;
    if (start === (this.known.get(stream)?.offset ?? (context === undefined ? 0 : start))) {
      this.known.set(stream, { stream, file, offset: end, mark, updated: 0 });
      this.batches.push({ ...batch, body: Buffer.from(batch.body) });
    }
    return { stream, cursor: this.known.get(stream) ?? null, stored: 0, rejected: 0, filtered: 0 };
  }
}

export class TestRoute {
  readonly folder = temporaryFolder();
  readonly checkpointFile = join(this.folder, 'state/route.json');
  readonly destination = new MemoryDestination();
  readonly messages: string[] = [];
  now = Date.UTC(2026, 2, 4);

  constructor() {
    mkdirSync(join(this.folder, 'logs'));
  }

  path(name = 'access.log'): string {
    return join(this.folder, 'logs', name);
  }

  /** Appends to the file, and gives it the time of the test's clock. */
  write(data: string[] | string | Buffer, name?: string): void {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), Array.isArray(data) ? `${data.join('\n')}\n` : data, { flag: 'a' });
    utimesSync(this.path(name), ++this.now / 1000, this.now / 1000);
  }

  start({ paths = [this.path()], exclude, ignoreOlderMs, ...options }: TestOptions = {}): Tailer {
    return new Tailer({
      label: 'main/agent',
      fileSets: [{ paths, exclude, ignoreOlderMs }],
      destination: this.destination,
      budget: new Budget(),
      log: loggerInto(this.messages),
      checkpointFile: this.checkpointFile,
      pollIntervalMs: 1000,
      flushIntervalMs: 1000,
      partialLineTimeoutMs: 60_000,
      batchSize: 1000,
      batchBytes: 1 << 20,
      maxLineBytes: 1 << 18,
      now: () => this.now,
      ...options,
    });
  }

  /** Starts a tailer, lets it send all there is, and stops it. */
  async runOnce(options?: TestOptions): Promise<void> {
    const tailer = this.start(options);
    await tailer.catchUp();
    await tailer.close();
  }
}

/** Lines of 100 bytes each, with their newline. */
export function linesOf(name: string, count: number): string[] {
  return Array.from({ length: count }, (_, index) => `${name} ${index} `.padEnd(99, 'x'));
}
