// A real agent between two real collectors, each behind a proxy that can fail.
import assert from 'node:assert/strict';
import { appendFileSync, renameSync } from 'node:fs';
import { request as forward } from 'node:http';
import { type TestContext, test } from 'node:test';
import { BATCH_HEADER } from '../shared/protocol.ts';
import { serve } from '../shared/testing/ports.ts';
import { Rig } from '../shared/testing/rig.ts';
import { waitFor } from '../shared/testing/wait.ts';
import { rank } from './choice.ts';

const BATCH = 50;

interface Collector {
  rig: Rig;
  url: string;
  /** `dying` stores one more batch, loses its receipt, and is then down. `stalling` keeps that receipt for `release`. */
  state: 'up' | 'dying' | 'stalling' | 'down' | 'refusing';
  failures: number;
  release?: () => void;
}

async function startCollector(t: TestContext, logType: string): Promise<Collector> {
  const rig = await Rig.create(t);
  rig.collector.websites[0].logType = logType;
  await rig.startCollector();
  const url = await serve(t, (request, response) => {
    const { state } = collector;
    if (state === 'down' || state === 'refusing') {
      collector.failures++;
      return void response.writeHead(state === 'down' ? 502 : 401).end();
    }
    const last = state !== 'up' && BATCH_HEADER in request.headers;
    const { method, headers } = request;
    const upstream = forward(rig.url + request.url, { method, headers }, (reply) => {
      const pass = (): void => void reply.pipe(response.writeHead(reply.statusCode ?? 502, reply.headers));
      if (!last) return pass();
      collector.state = 'down';
      collector.release = pass;
      if (state === 'stalling') return;
      reply.resume();
      response.destroy();
    });
    request.pipe(upstream).on('error', () => response.destroy());
  });
  const collector: Collector = { rig, url, state: 'up', failures: 0 };
  return collector;
}

const numbersAt = ({ rig }: Collector): number[] => rig.records().map(({ url }) => Number(String(url).split('/')[2]));
const range = (from: number, to: number): number[] => Array.from({ length: to - from }, (_, i) => from + i);

/** `first` is the collector that the agent's name picks. */
async function setUp(t: TestContext, { failoverAfter = '200ms', logType = 'nginx' } = {}) {
  const both = await Promise.all([startCollector(t, logType), startCollector(t, logType)]);
  const rig = await Rig.create(t);
  const server = both.map(({ url }) => url);
  Object.assign(rig.agent, { server, failoverAfter, batchSize: BATCH });
  const [first, second] = rank('web-1', server)[0] === server[0] ? both : [both[1], both[0]];
  const deliver = async (count: number, to: Collector): Promise<void> => {
    rig.append(count);
    await waitFor(`line ${rig.written - 1}`, () => numbersAt(to).includes(rig.written - 1));
  };
  /** Ends with every receipt in the checkpoint. */
  const sendOnce = async (count: number): Promise<void> => {
    rig.append(count);
    const agent = rig.start('agent', '-once');
    assert.equal(await agent.exited, 0, agent.stderr);
  };
  const assertHeld = (atFirst: number[], atSecond: number[]): void => {
    assert.deepEqual(
      [first, second].map((at) => numbersAt(at).sort((a, b) => a - b)),
      [atFirst, atSecond],
    );
    assert.deepEqual([...first.rig.rejects(), ...second.rig.rejects()], []);
  };
  return { rig, first, second, deliver, sendOnce, assertHeld };
}

test('an agent waits out an outage shorter than failoverAfter, and a refusal of any length', async (t) => {
  const { rig, first, sendOnce, deliver, assertHeld } = await setUp(t, { failoverAfter: '5m' });
  await sendOnce(100);
  for (const [state, failoverAfter] of [
    ['down', '5m'],
    ['refusing', '1ms'],
  ] as const) {
    Object.assign(first, { state, failures: 0 });
    rig.agent.failoverAfter = failoverAfter;
    rig.append(100);
    const agent = rig.start('agent');
    await waitFor('several failures', () => first.failures >= 6);
    first.state = 'up';
    await deliver(100, first);
    await agent.stop();
  }
  assertHeld(range(0, 500), []);
});

test('a move repeats only the batch in flight, the agent stays, and coming back repeats nothing', async (t) => {
  const { rig, first, second, deliver, sendOnce, assertHeld } = await setUp(t);
  await sendOnce(200);
  first.state = 'dying';
  rig.append(400);
  const agent = rig.start('agent');
  await deliver(1, second);
  first.state = 'up';
  await deliver(199, second);
  assertHeld(range(0, 200 + BATCH), range(200, 800));

  second.state = 'dying';
  await deliver(1, first);
  await deliver(199, first);
  await agent.stop();
  assertHeld([...range(0, 200 + BATCH), ...range(800, 1000)], range(200, 801));
});

test('moves back and forth repeat nothing across restarts and a rotation', async (t) => {
  const { rig, first, second, sendOnce, assertHeld } = await setUp(t);
  rig.agent.paths = [`${rig.log}*`];
  for (const round of range(0, 4)) {
    [first.state, second.state] = round % 2 ? ['down', 'up'] : ['up', 'down'];
    await sendOnce(100);
    if (round !== 1) continue;
    renameSync(rig.log, `${rig.log}.1`);
    await sendOnce(100);
  }
  assertHeld([...range(0, 100), ...range(300, 400)], [...range(100, 300), ...range(400, 500)]);
});

test('editing the list repeats nothing: from one collector to two, and back to the other one alone', async (t) => {
  const { rig, first, second, sendOnce, assertHeld } = await setUp(t);
  rig.agent.server = second.url;
  await sendOnce(100);
  rig.agent.server = [first.url, second.url];
  second.state = 'down';
  await sendOnce(100);
  [first.state, second.state] = ['down', 'up'];
  rig.agent.server = [second.url];
  await sendOnce(100);
  assertHeld(range(100, 200), [...range(0, 100), ...range(200, 300)]);
});

test('an agent that is killed while both collectors are down repeats nothing that the second took', async (t) => {
  const { rig, first, second, deliver, sendOnce, assertHeld } = await setUp(t);
  await sendOnce(100);
  first.state = 'down';
  const agent = rig.start('agent');
  await deliver(1000, second);
  second.state = 'down';
  rig.append(100);
  await waitFor('several failures', () => second.failures >= 6);
  await agent.stop('SIGKILL');
  first.state = 'up';
  await sendOnce(0);
  assertHeld([...range(0, 100), ...range(1100, 1200)], range(100, 1100));
});

test('coming back reads a W3C log by the #Fields that only the other collector saw', async (t) => {
  const { rig, first, second, sendOnce, assertHeld } = await setUp(t, { logType: 'iis' });
  const turns = [
    '#Fields: date time cs-uri-stem cs-username\n2026-03-04 05:06:07 /n/0/ ann\n',
    '#Fields: date time cs-username cs-uri-stem\n2026-03-04 05:06:08 bob /n/1/\n',
    '2026-03-04 05:06:09 cy /n/2/\n',
  ];
  for (const [turn, text] of turns.entries()) {
    [first.state, second.state] = turn % 2 ? ['down', 'up'] : ['up', 'down'];
    appendFileSync(rig.log, text);
    await sendOnce(0);
  }
  assertHeld([0, 2], [1]);
});

test('a receipt that comes after a move is not credited to the new collector', async (t) => {
  const { rig, first, second, deliver, sendOnce } = await setUp(t);
  rig.agent.paths = [rig.log, `${rig.log}-other`];
  first.state = 'down';
  await sendOnce(100);
  [first.state, second.state] = ['up', 'down'];
  await sendOnce(300);

  [first.state, second.state] = ['stalling', 'up'];
  rig.append(BATCH);
  rig.start('agent');
  await waitFor('the receipt to stall', () => first.release);
  rig.append(1, `${rig.log}-other`);
  await waitFor('the move', () => numbersAt(second).includes(rig.written - 1));
  first.release?.();
  await deliver(10, second);
  const all = [first, second].flatMap(numbersAt);
  assert.equal(new Set(all).size, rig.written);
  assert.ok(all.length - rig.written <= BATCH, `${all.length - rig.written} lines were repeated`);
});
