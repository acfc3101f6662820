import assert from 'node:assert/strict';
import { test } from 'node:test';
import { checkConfig } from '../../shared/config/check.ts';
import { nameOf, type OutputConfig, outputsSchema } from './outputs.ts';

const check = (...outputs: object[]): OutputConfig[] =>
  checkConfig(outputsSchema, outputs, { origin: 'c.json' }).config;
const url = 'http://db:8086/';

test('an output is named after what it writes to', () => {
  const outputs = check(
    { Type: 'InfluxDB', URL: url, database: 'logs', username: 'u', password: 'p' },
    { type: 'influxdb', url, org: 'o', bucket: 'b', token: 't' },
    { type: 'clickhouse', url },
    { type: 'clickhouse', url, name: 'again' },
  );
  assert.deepEqual(outputs.map(nameOf), [
    'influxdb db:8086/logs',
    'influxdb db:8086/o/b',
    'clickhouse db:8086/nginxpulse.logs',
    'again',
  ]);
});

test('faults are named, and no secret is', () => {
  const clickhouse = { type: 'clickhouse', url };
  assert.throws(() => check({ type: 'kafka' }), /must be one of "influxdb", "clickhouse"/);
  assert.throws(() => check({ type: 'influxdb', url }), /either database/);
  assert.throws(() => check({ type: 'influxdb', url, org: 'o', bucket: 'b' }), /org, bucket and token/);
  assert.throws(() => check({ type: 'influxdb', url, database: 'd', token: 't' }), /either database/);
  assert.throws(() => check({ ...clickhouse, url: 'db:8123' }), /must be an address such as/);
  assert.throws(() => check({ ...clickhouse, url: 'http://u:sesame@db' }), /"http:\/\/\*\*\*@db".*keys of their own/);
  assert.throws(() => check(clickhouse, clickhouse), /two outputs with one name/);
});
