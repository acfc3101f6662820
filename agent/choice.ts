// Which of several collectors this agent sends to. All routes share the choice, and it outlives the process.
import { createHash } from 'node:crypto';
import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod/mini';
import { messageOf } from '../shared/errors.ts';
import { log } from '../shared/log.ts';
import { orUndefined } from '../shared/or-undefined.ts';

const FORMAT_VERSION = 1;
/** `failingSince` is saved too, so that an agent which keeps exiting, or runs with -once, still moves in the end. */
const savedSchema = z.object({ version: z.int(), url: z.optional(z.string()), failingSince: z.optional(z.number()) });

export interface ChoiceOptions {
  name: string;
  stateDir: string;
  failoverAfter: number;
  endpoints: { url: string }[];
}

/** Rendezvous hashing: the list's order does not matter, and a change to it moves as few agents as can be. */
export function rank(name: string, urls: string[]): string[] {
  const weight = (url: string): Buffer => createHash('sha256').update(`${name}\n${url}`).digest();
  return urls.toSorted((a, b) => Buffer.compare(weight(b), weight(a)));
}

export class Choice {
  url: string;
  readonly ranked: string[];
  private failingSince?: number;
  private readonly file: string;

  constructor(
    private readonly options: ChoiceOptions,
    private readonly now: () => number = Date.now,
  ) {
    this.file = join(options.stateDir, 'server.json');
    const urls = options.endpoints.map(({ url }) => url);
    this.ranked = rank(options.name, urls);
    const saved = this.read();
    if (saved && saved.version > FORMAT_VERSION) {
      throw new Error(`${this.file} was written by a newer agent: run that version, or use another stateDir`);
    }
    const kept = this.ranked.find((url) => url === saved?.url);
    this.url = kept ?? this.ranked[0] ?? '';
    if (kept) this.failingSince = saved?.failingSince;
  }

  answered(url: string): void {
    if (url !== this.url || this.failingSince === undefined) return;
    this.failingSince = undefined;
    this.save();
  }

  /** Gives the servers to try in its place, best first: none until it has failed for `failoverAfter`. */
  failed(url: string): string[] {
    if (url !== this.url || this.ranked.length === 1) return [];
    // A time in the future means that the clock was set back.
    if (this.failingSince === undefined || this.failingSince > this.now()) {
      this.failingSince = this.now();
      this.save();
    }
    const due = this.now() - this.failingSince >= this.options.failoverAfter;
    return due ? this.ranked.filter((other) => other !== url) : [];
  }

  /** Does nothing if `from` has recovered meanwhile, or another route has moved already. */
  move(from: string, to: string): void {
    if (from !== this.url || this.failingSince === undefined) return;
    log.warn(`moving to ${to}, because ${from} has been failing since ${new Date(this.failingSince).toISOString()}`);
    this.url = to;
    this.answered(to);
  }

  /** A single server is saved too, so that the agent stays with it when others join the list. */
  save(): void {
    const text = JSON.stringify({ version: FORMAT_VERSION, url: this.url, failingSince: this.failingSince });
    try {
      if (JSON.stringify(this.read()) === text) return;
      writeFileSync(`${this.file}.new`, text, { mode: 0o600, flush: this.ranked.length > 1 });
      renameSync(`${this.file}.new`, this.file);
    } catch (error) {
      log.warn(`cannot save ${this.file}, so a restart may pick another server: ${messageOf(error)}`);
    }
  }

  private read(): z.infer<typeof savedSchema> | undefined {
    return orUndefined(() => savedSchema.parse(JSON.parse(readFileSync(this.file, 'utf8'))));
  }
}
