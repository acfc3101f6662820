// One collector and one agent as real processes on loopback. Change `collector` and `agent`, their configs, before a start.
import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { TestContext } from 'node:test';
import { gunzipSync } from 'node:zlib';
import { temporaryFolder } from './folder.ts';
import { accepts, freePort } from './ports.ts';
import { commandOf, type Program, Running } from './process.ts';
import { trafficLines } from './traffic.ts';
import { waitFor } from './wait.ts';

export const KEY = 'test-key-0123456789abcdef';
export const SITE = 'main';

type Json = Record<string, unknown>;

/** A running collector may seal a plain segment after it was listed. */
function readSegment(path: string): Buffer {
  if (path.endsWith('.gz')) return gunzipSync(readFileSync(path));
  try {
    return readFileSync(path);
  } catch {
    return readSegment(`${path}.gz`);
  }
}

/** Every whole line of every segment below `folder`, parsed. */
export function readStored(folder: string): Json[] {
  if (!existsSync(folder)) return [];
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  const present = new Set(names);
  return names
    .filter((name) => /\.jsonl(\.gz)?$/.test(name) && !present.has(`${name}.gz`))
    .sort()
    .flatMap((name) => readSegment(join(folder, name)).toString().split('\n').slice(0, -1))
    .map((line) => JSON.parse(line));
}

export class Rig {
  readonly folder = temporaryFolder();
  readonly log = join(this.folder, 'logs/access.log');
  readonly dataDir = join(this.folder, 'data');
  readonly url: string;
  readonly collector: { server: Json; system: Json; websites: Json[] } & Json;
  readonly agent: Json;
  /** For both programs. It names no forward proxy, whatever this machine's does. */
  readonly env: NodeJS.ProcessEnv = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(https?|no)_proxy$/i.test(name)),
  );
  /** A command that runs the programs, such as a tracer. */
  wrapper: string[] = [];
  /** How many numbered lines `append` has written. */
  written = 0;

  static async create(t: TestContext): Promise<Rig> {
    return new Rig(t, await freePort());
  }

  private constructor(
    private readonly t: TestContext,
    readonly port: number,
  ) {
    mkdirSync(join(this.folder, 'logs'));
    this.url = `http://127.0.0.1:${port}`;
    this.collector = {
      server: { Port: `127.0.0.1:${port}` },
      system: { dataDir: this.dataDir, accessKeys: [KEY], logRetentionDays: 36500 },
      websites: [{ id: SITE, name: 'Main', sources: [{ id: 'agent', type: 'agent' }] }],
    };
    this.agent = {
      server: this.url,
      accessKey: KEY,
      websiteID: SITE,
      paths: [this.log],
      stateDir: join(this.folder, 'state'),
      name: 'web-1',
      pollInterval: '50ms',
      flushInterval: '50ms',
      retryBackoffMin: '20ms',
      retryBackoffMax: '200ms',
    };
  }

  /** Appends the next numbered lines of nginx traffic. */
  append(count: number, path: string = this.log): void {
    appendFileSync(path, trafficLines(this.written, count));
    this.written += count;
  }

  /** Saves the program's config as it now stands, and gives the file's path. */
  writeConfig(program: Program): string {
    const path = join(this.folder, `${program}.json`);
    writeFileSync(path, JSON.stringify(this[program]));
    return path;
  }

  start(program: Program, ...args: string[]): Running {
    const command = [...this.wrapper, ...commandOf(program), ...args, '-config', this.writeConfig(program)];
    return new Running(this.t, command, { cwd: this.folder, env: this.env });
  }

  async startCollector(): Promise<Running> {
    const collector = this.start('collector');
    const ended = (): boolean => collector.child.exitCode !== null;
    await waitFor('the collector to answer', () => ended() || accepts(this.port));
    if (ended()) throw new Error(`the collector ended: ${collector.stderr}`);
    return collector;
  }

  /** A request to the collector that carries the key. */
  fetch(path: string, init: RequestInit = {}): Promise<Response> {
    return fetch(this.url + path, { ...init, headers: { 'x-nginxpulse-key': KEY, ...init.headers } });
  }

  /** Sends lines as NginxPulse's JSON. */
  post(lines: string[], source = 'agent', site = SITE): Promise<Response> {
    const body = JSON.stringify({ website_id: site, source_id: source, lines });
    return this.fetch('/api/ingest/logs', { method: 'POST', body, headers: { 'content-type': 'application/json' } });
  }

  records(): Json[] {
    return readStored(join(this.dataDir, 'sites'));
  }

  rejects(): Json[] {
    return readStored(join(this.dataDir, 'rejects'));
  }

  /** How the store differs from holding each numbered line once. */
  tally(): { lost: number; repeated: number; rejected: number } {
    const urls = this.records().map(({ url }) => /^\/n\/(\d+)\//.exec(String(url))?.[1]);
    const distinct = new Set(urls.filter((n) => Number(n) < this.written)).size;
    return { lost: this.written - distinct, repeated: urls.length - distinct, rejected: this.rejects().length };
  }

  async allStored(): Promise<void> {
    await waitFor('every line to be stored', () => this.tally().lost === 0);
  }
}
