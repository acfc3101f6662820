// Our two programs on loopback, with default settings but for what a measurement names.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { freePort } from '../../shared/testing/ports.ts';
import { commandOf, type Program } from '../../shared/testing/process.ts';
import { waitFor } from '../../shared/testing/wait.ts';
import { COMBINED, LINES, logOf, type Workload } from './logs.ts';
import { endedChildrenCpu, Meter, settleDisk } from './meter.ts';
import { verify } from './verify.ts';

export const KEY = 'benchmark-key';
export const SITE = 'bench';

/** One log from its file to JSONL. Times are in seconds. */
export interface Run {
  wall: number;
  cpu: number;
  senderMb: number;
  receiverMb: number;
}

export interface Setup {
  workload?: Workload;
  lines?: number;
  agent?: object;
  system?: object;
  site?: object;
}

export class Pair {
  readonly folder = temporaryFolder();
  readonly sitesFolder = join(this.folder, 'data/sites');
  readonly url: string;
  private readonly started: Meter[] = [];

  /** `commands` says which build runs. */
  static async create(commands: typeof commandOf = commandOf): Promise<Pair> {
    return new Pair(await freePort(), commands);
  }

  private constructor(
    readonly port: number,
    private readonly commands: typeof commandOf,
  ) {
    this.url = `http://127.0.0.1:${port}`;
    mkdirSync(join(this.folder, 'logs'));
  }

  collector({ workload = COMBINED, system, site }: Setup = {}, ...flags: string[]): Meter {
    return this.start('collector', flags, {
      server: { Port: `127.0.0.1:${this.port}` },
      system: { dataDir: join(this.folder, 'data'), accessKeys: [KEY], ...system },
      websites: [{ id: SITE, name: 'Benchmark', ...workload.settings, ...site }],
    });
  }

  async readyCollector(setup?: Setup): Promise<Meter> {
    const collector = this.collector(setup);
    await waitFor('the collector', async () => (await fetch(`${this.url}/healthz`)).ok);
    return collector;
  }

  agent(config: object, ...flags: string[]): Meter {
    const stateDir = join(this.folder, 'state');
    return this.start('agent', flags, { server: this.url, accessKey: KEY, websiteID: SITE, stateDir, ...config });
  }

  async get<T>(path: string): Promise<T> {
    const reply = await fetch(this.url + path, { headers: { authorization: `Bearer ${KEY}` } });
    return (await reply.json()) as T;
  }

  /** One of the collector's commands, with the config that it last ran with. */
  commandFor(name: string, ...flags: string[]): string[] {
    return [...this.commands('collector'), name, '-config', join(this.folder, 'collector.json'), ...flags];
  }

  /** Stops the programs, checks that every line is stored once, and frees the disk. */
  async finish(lines: number, senders?: number): Promise<void> {
    for (const meter of this.started.toReversed()) await meter.stop();
    await verify(this.sitesFolder, lines, senders);
    rmSync(this.folder, { recursive: true });
  }

  private start(program: Program, flags: string[], config: object): Meter {
    const file = join(this.folder, `${program}.json`);
    writeFileSync(file, JSON.stringify(config));
    const meter = new Meter([...this.commands(program), '-config', file, ...flags]);
    this.started.push(meter);
    return meter;
  }
}

/** From the agent's start to its -once exit. */
export async function runOurs(setup: Setup = {}): Promise<Run> {
  const { workload = COMBINED, lines = LINES } = setup;
  const paths = [logOf(workload, lines)];
  settleDisk();
  const pair = await Pair.create();
  const collector = await pair.readyCollector(setup);
  const [cpuBefore, started] = [collector.cpu + endedChildrenCpu(), performance.now()];
  const agent = pair.agent({ paths, ...setup.agent }, '-once');
  await agent.done();
  const wall = (performance.now() - started) / 1000;
  const cpu = collector.cpu + endedChildrenCpu() - cpuBefore;
  await pair.finish(lines);
  return { wall, cpu, senderMb: agent.peakMb, receiverMb: collector.peakMb };
}
