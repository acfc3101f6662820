// All that a route remembers, and its checkpoint file. The file is a cache: the collector's cursors are the truth.

import { readFileSync } from 'node:fs';
import { mkdir, rename, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Logger } from 'pino';
import * as z from 'zod/mini';
import { messageOf } from '../../errors.ts';
import { markSchema } from '../../protocol.ts';
import { isAbsence } from '../problems.ts';
import { Stream, type StreamState } from './stream.ts';

const FORMAT_VERSION = 1;
/** Only their files' return needs them, and the collector has the cursors of the rest. */
const MAX_SAVED_GONE = 1000;
/** A file whose key is dropped is still left alone for its age. */
const MAX_LEFT = 10_000;

const count = z.int().check(z.minimum(0));
const streamSchema: z.ZodMiniType<StreamState> = z.object({
  id: z.string(),
  name: z.string(),
  committed: z.object({ offset: count, mark: markSchema }),
  origin: count,
  lead: markSchema.shape.head,
  seen: count,
  trace: z.object({ inode: z.string(), birth: z.number(), size: count, mtime: z.number() }),
  path: z.optional(z.string()),
  foundAt: z.number(),
  goneAt: z.optional(z.number()),
  firstSentAt: z.optional(z.number()),
  receiptAt: z.optional(z.number()),
  takenBy: z.optional(z.string()),
  owesEarlier: z.optional(z.boolean()),
  unpacked: z.optional(z.boolean()),
});

const checkpointSchema = z.object({
  version: z.literal(FORMAT_VERSION),
  since: z.number(),
  confirmed: z.boolean(),
  left: z.array(z.string()),
  streams: z.array(z.object({ whole: streamSchema, earlier: z.optional(streamSchema) })),
});

export class Memory {
  readonly streams = new Map<string, Stream>();
  /** The very first start. What was rotated before it is an archive. */
  since: number;
  /** Until a collector has answered, a missing checkpoint may mean a first start or a lost one. */
  confirmed = false;
  /** Whether there was no checkpoint to begin from. */
  readonly isNew: boolean;
  isDirty = false;
  /** The content keys of archives and of copies with nothing new, so that they stay known when they are gzipped. */
  private readonly left: Set<string>;
  private complained = false;

  constructor(
    private readonly file: string,
    private readonly log: Logger,
    now: number,
  ) {
    const saved = this.load();
    this.isNew = !saved;
    this.since = saved?.since ?? now;
    this.confirmed = saved?.confirmed ?? false;
    this.left = new Set(saved?.left);
    for (const { whole, earlier } of saved?.streams ?? []) {
      const stream = this.add(whole);
      stream.unsought = whole.path !== undefined;
      if (whole.owesEarlier) stream.makeEarlier(earlier);
    }
  }

  add(state: StreamState): Stream {
    const stream = new Stream(state);
    this.streams.set(state.id, stream);
    this.isDirty = true;
    return stream;
  }

  /** Takes over the streams of another checkpoint that this one lacks, for a route that has changed its name. */
  adopt(former: Memory): void {
    for (const [id, stream] of former.streams) if (!this.streams.has(id)) this.streams.set(id, stream);
    for (const key of former.left) this.leave(key);
    if (!this.isNew) return;
    this.since = former.since;
    this.confirmed = former.confirmed;
  }

  /** Every stream, and the earlier parts too. */
  *parts(): Generator<Stream> {
    for (const stream of this.streams.values()) {
      yield stream;
      if (stream.earlier) yield stream.earlier;
    }
  }

  isLeft(key: string): boolean {
    return this.left.has(key);
  }

  leave(key: string): void {
    this.isDirty ||= !this.left.delete(key);
    this.left.add(key);
    if (this.left.size > MAX_LEFT) this.left.delete(this.left.values().next().value as string);
  }

  leaveNothing(): void {
    this.left.clear();
  }

  /** Replaces the file atomically. A failure is logged once, and costs no line. Gives whether it worked. */
  async save(): Promise<boolean> {
    this.isDirty = false;
    const all = [...this.streams.values()];
    const gone = all.filter(({ state }) => state.path === undefined).slice(-MAX_SAVED_GONE);
    const kept = [...gone, ...all.filter(({ state }) => state.path !== undefined)];
    const streams = kept.map(({ state, earlier }) => ({ whole: state, earlier: earlier?.state }));
    const { since, confirmed } = this;
    const text = JSON.stringify({ version: FORMAT_VERSION, since, confirmed, left: [...this.left], streams });
    try {
      await mkdir(dirname(this.file), { recursive: true, mode: 0o700 });
      await writeFile(`${this.file}.new`, text, { mode: 0o600, flush: true });
      await rename(`${this.file}.new`, this.file);
      this.complained = false;
    } catch (error) {
      this.isDirty = true;
      if (!this.complained)
        this.log.warn(
          `cannot save the checkpoint: ${messageOf(error)}; free space there, or correct its permissions. Sending goes on.`,
        );
      this.complained = true;
    }
    return !this.complained;
  }

  private load(): z.infer<typeof checkpointSchema> | undefined {
    let json: { version?: unknown } | undefined;
    try {
      json = JSON.parse(readFileSync(this.file, 'utf8'));
      return checkpointSchema.parse(json);
    } catch (error) {
      if (typeof json?.version === 'number' && json.version > FORMAT_VERSION) {
        throw new Error(`${this.file} was written by a newer version: run that version, or remove the file`);
      }
      if (!isAbsence(error))
        this.log.warn(`the checkpoint ${this.file} is unreadable, so the collector's cursors take its place`);
      return undefined;
    }
  }
}
