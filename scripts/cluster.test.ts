// The whole way, as real processes: four agents, two collectors, two ClickHouse shards and an InfluxDB.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { rank } from '../agent/choice.ts';
import { CLUSTER, clickhouseShards, WRITER } from '../collector/outputs/testing/clickhouse.ts';
import { ADMIN, startInfluxdb } from '../collector/outputs/testing/influxdb.ts';
import type { Status } from '../collector/status/status.ts';
import { needProgram } from '../shared/testing/debian.ts';
import { commandOf, Running } from '../shared/testing/process.ts';
import { Rig } from '../shared/testing/rig.ts';
import { waitFor } from '../shared/testing/wait.ts';

const outputsOf = async (rig: Rig): Promise<Status['outputs']> =>
  ((await (await rig.fetch('/api/status')).json()) as Status).outputs;

test('every line ends in both databases once, though a collector, a shard and InfluxDB are killed', async (t) => {
  const [clickhouse, influxd] = [needProgram(t, 'clickhouse-server'), needProgram(t, 'influxd', 'influxdb')];
  if (!clickhouse || !influxd) return;
  const shards = await clickhouseShards(clickhouse, 2);
  const influx = await startInfluxdb(influxd);
  for (const server of [...shards, influx]) t.after(() => server.kill());
  await influx.query('CREATE DATABASE logs');
  const schema = new Running(t, [...commandOf('collector'), 'schema', 'clickhouse', '--cluster', CLUSTER]);
  assert.equal(await schema.exited, 0);
  for (const shard of shards) await (await shard.start()).runScript(schema.stdout);

  const collectors = [await Rig.create(t), await Rig.create(t)];
  for (const [i, rig] of collectors.entries()) {
    rig.collector.system.segmentMaxBytes = 1024 * 1024;
    rig.collector.outputs = [
      { type: 'clickhouse', url: shards[i].url, ...WRITER },
      { type: 'influxdb', url: influx.url, database: 'logs', ...ADMIN },
    ];
  }
  const [victim] = await Promise.all(collectors.map((rig) => rig.startCollector()));

  // Names pick collectors by hash, so names are tried until each collector has two agents.
  const agents: Rig[] = [];
  const server = collectors.map(({ url }) => url);
  for (let n = 0; agents.length < 4; n++) {
    if (rank(`web-${n}`, server)[0] !== server[agents.length % 2]) continue;
    const rig = await Rig.create(t);
    Object.assign(rig.agent, { name: `web-${n}`, server, batchSize: 200 });
    rig.append(2000);
    rig.start('agent');
    agents.push(rig);
  }
  const append = (count: number): void => {
    for (const rig of agents) rig.append(count);
  };
  const traffic = setInterval(() => agents[0].written < 10_000 && append(20), 50);
  t.after(() => clearInterval(traffic));
  const everywhere = (what: string, holds: (output: Status['outputs'][number]) => unknown): Promise<unknown> =>
    waitFor(what, async () => (await Promise.all(collectors.map(outputsOf))).flat().every(holds));

  await everywhere('the first rows', ({ sent }) => sent > 0);
  append(1000);
  await victim.stop('SIGKILL');
  append(1000);
  await collectors[0].startCollector();
  await everywhere('rows after the restart', ({ sent }) => sent > 0);
  await Promise.all([shards[1].kill(), influx.kill()]);
  append(1000);
  await everywhere('the outage to show', ({ error, lag_records }) => error && lag_records > 0);
  await Promise.all([shards[1].start(), influx.start()]);
  clearInterval(traffic);

  const each = agents[0].written;
  const stored = (): number[] => collectors.map((rig) => rig.records().length);
  await waitFor('every line to be stored', () => stored().every((count) => count >= 2 * each));
  await everywhere('the outputs to be level', ({ error, lag_records }) => !error && lag_records === 0);
  assert.deepEqual(stored(), [2 * each, 2 * each]);
  assert.equal(
    await shards[0].query('SELECT count(), uniqExact(url) FROM nginxpulse.logs FINAL GROUP BY agent'),
    agents.map(() => `${each}\t${each}`).join('\n'),
  );
  for (const shard of shards) assert.ok(Number(await shard.query('SELECT count() FROM nginxpulse.logs_local')) > each);
  assert.equal(await influx.count('logs'), 4 * each);
});
