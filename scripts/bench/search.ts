// The whole cost of a log until it is sealed and indexed, and the time of four questions about it, beside the release.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Count } from '../../collector/query/aggregate/count.ts';
import { countLines } from '../../collector/store/segment.ts';
import { commandOf } from '../../shared/testing/process.ts';
import { visit } from '../../shared/testing/traffic.ts';
import { COMBINED, logOf } from './logs.ts';
import { endedChildrenCpu, type Meter, settleDisk } from './meter.ts';
import { Pair } from './pair.ts';
import { releaseCommandOf } from './release.ts';
import { median, ROUNDS } from './speed.ts';

const LINES = 3_000_000;
/** With these small segments, nearly all of the log is sealed. */
const SEGMENT_BYTES = 32 * 1024 * 1024;
const QUESTIONS: Record<string, string[][]> = {
  'one address': [['where', `ip=${visit(LINES / 3).ip}`], ['count']],
  'a rare text': [['grep', `/n/${LINES / 3}/`], ['count']],
  'two filters': [['where', 'status>=500'], ['where', 'method=POST'], ['count']],
  'the top referers of 404s': [
    ['where', 'status=404'],
    ['top', 'referer'],
  ],
};

/** CPU is in seconds for a million records, and bytes are for one. */
interface Cost {
  agentCpu: number;
  ingestCpu: number;
  collectorCpu: number;
  bytes: number;
  peakMb: number;
  answers: { ms: number; answer: number | undefined }[];
}

/** Waits until the process has had nothing to do for three seconds. */
async function settled(meter: Meter): Promise<void> {
  for (let before = -1; meter.cpu - before > 0.15; await sleep(3000)) before = meter.cpu;
}

/** All that the store holds, less its open segment, for each of the other records. */
function bytesOfRecord(dataDir: string): number {
  const paths = readdirSync(dataDir, { recursive: true, encoding: 'utf8' }).map((name) => join(dataDir, name));
  const open = paths.filter((path) => path.endsWith('.jsonl'));
  const bytes = paths.filter((path) => !open.includes(path)).reduce((sum, path) => sum + statSync(path).size, 0);
  return bytes / open.reduce((lines, path) => lines - countLines(readFileSync(path)), LINES);
}

/** By the route, or by the command where the route's time runs out. */
async function ask(pair: Pair, question: string[][]): Promise<Cost['answers'][number]> {
  const query = new URLSearchParams(question.map(([name = '', value = '']): [string, string] => [name, value]));
  let started = performance.now();
  const { complete, count, top } = await pair.get<Count>(`/api/records?${query}`);
  if (complete) return { ms: performance.now() - started, answer: top?.values[0]?.[1] ?? count };
  started = performance.now();
  const flags = question.flatMap(([name, ...value]) => [`-${name}`, ...value]);
  const [file = '', ...args] = pair.commandFor('query', '-format', 'jsonl', ...flags);
  const first = JSON.parse(execFileSync(file, args, { encoding: 'utf8' }).split('\n')[0] ?? '');
  return { ms: performance.now() - started, answer: first.count ?? first };
}

async function measure(commands: typeof commandOf): Promise<Cost> {
  const paths = [logOf(COMBINED, LINES)];
  const pair = await Pair.create(commands);
  const collector = await pair.readyCollector({ system: { segmentMaxBytes: SEGMENT_BYTES } });
  settleDisk();
  const before = endedChildrenCpu();
  await pair.agent({ paths }, '-once').done();
  const perMillion = (seconds: number): number => (seconds * 1e6) / LINES;
  const [agentCpu, ingestCpu] = [perMillion(endedChildrenCpu() - before), perMillion(collector.cpu)];
  await sleep(3000);
  await settled(collector);
  const [collectorCpu, bytes] = [perMillion(collector.cpu), bytesOfRecord(join(pair.folder, 'data'))];
  const answers: Cost['answers'] = [];
  for (const question of Object.values(QUESTIONS)) {
    const tries = [await ask(pair, question), await ask(pair, question), await ask(pair, question)];
    answers.push({ ms: median(tries.map(({ ms }) => ms)), answer: tries[0]?.answer });
  }
  await pair.finish(LINES);
  return { agentCpu, ingestCpu, collectorCpu, bytes, peakMb: collector.peakMb, answers };
}

export async function benchSearch(): Promise<string[]> {
  const [theirs, ours]: [Cost[], Cost[]] = [[], []];
  while (ours.length < ROUNDS) {
    theirs.push(await measure(releaseCommandOf));
    ours.push(await measure(commandOf));
  }
  const answers = new Set([...theirs, ...ours].map((cost) => cost.answers.map(({ answer }) => answer).join()));
  if (answers.size > 1) throw new Error(`the answers differ: ${[...answers].join(' and ')}`);
  const row = (name: string, unit: string, of: (cost: Cost) => number): string => {
    const [now, before] = [median(ours.map(of)), median(theirs.map(of))];
    const ratio = unit === 'ms' ? `${(before / now).toFixed(0)} times as fast` : `${(now / before).toFixed(2)} of it`;
    return `${name}: ${now.toFixed(1)} ${unit}; the release ${before.toFixed(1)}; ${ratio}`;
  };
  return [
    `${LINES} lines, medians of ${ROUNDS}; CPU is for a million`,
    row("the agent's CPU", 's', ({ agentCpu }) => agentCpu),
    row("the collector's CPU until the last receipt", 's', ({ ingestCpu }) => ingestCpu),
    row("the collector's CPU until all is sealed and indexed", 's', ({ collectorCpu }) => collectorCpu),
    row('a record on disk, with its index', 'bytes', ({ bytes }) => bytes),
    row("the collector's peak memory", 'MB', ({ peakMb }) => peakMb),
    ...Object.keys(QUESTIONS).map((name, at) => row(name, 'ms', (cost) => cost.answers[at]?.ms ?? 0)),
  ];
}
