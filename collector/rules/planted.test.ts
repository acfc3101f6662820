// Secrets and addresses are planted in the manual's samples of every log type, whole and broken, and then searched for.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { gunzipSync } from 'node:zlib';
import { startRelay } from '../../agent/testing/relay.ts';
import { Rig } from '../../shared/testing/rig.ts';
import { seededRandom } from '../../shared/testing/traffic.ts';
import { LOG_TYPES, logTypeNamed } from '../parse/log-types.ts';
import { cri, docker, syslog } from '../parse/testing/envelopes.ts';
import { FUZZ_SCALE, FUZZ_SEED } from '../parse/testing/made-up.ts';
import { EXAMPLES } from '../parse/testing/samples.ts';
import { parseAll } from '../testing/parse.ts';

const below = seededRandom(FUZZ_SEED);
const pick = (choices) => choices[below(choices.length)];

let planted = 0;
/** Each has a part that a masked one lacks: `.177` at the end, or `:beef:`. */
function address() {
  const n = ++planted;
  return below(3) ? `198.${100 + (n >> 8)}.${n & 255}.177` : `2001:db8:7:beef:${n.toString(16)}::7`;
}
const ADDRESS = /198\.\d+\.\d+\.177|beef(?::|%3A)[\da-f]+/g;

const plantsOf = (secret) => [
  ` token=${secret} `,
  ` /a?x=1&Token=${secret}&y=2 `,
  ` /a?next=%2Fb%3Ftoken%3D${secret}%26y `,
  ` {"token":"${secret}"} `,
  ` {\\"token\\":\\"${secret}\\"} `,
  ` ${address()} `,
  ` [${address()}]:443 `,
  ` ?ip=x%20${encodeURIComponent(address())} `,
];

function plantedLine(line, secret) {
  let text = line.replace(/\b(?:\d{1,3}\.){3}\d{1,3}\b/g, address);
  if (below(2)) text = text.replace(/(?<=[ "]\/\w[\w/]*)\??/, `?token=${secret}&`);
  if (below(4) === 0)
    text = text
      .split(' ')
      .slice(0, 1 + below(8))
      .join(' ');
  const words = text.split(' ');
  if (below(2)) words.splice(below(2) ? words.length : below(words.length), 0, pick(plantsOf(secret)).trim());
  return words.join(' ');
}

function plantedLog(log, secret) {
  const wrap = pick([undefined, undefined, (line) => docker(`${line}\n`), cri, syslog]) ?? ((line) => line);
  const lines = log.trimEnd().split('\n');
  const rounds = Array.from({ length: 12 * FUZZ_SCALE }, () =>
    lines.map((line) => wrap(line.startsWith('#') ? line : plantedLine(line, secret))),
  );
  const overlong = `${'x'.repeat(3960)} ${address()} token=${secret}${secret}${secret}`;
  return `${[...rounds.flat(), overlong, wrap(plantedLine(lines.at(-1), secret))].join('\n')}\n`;
}

/** Also as UTF-16 of either byte order. */
const textOf = (bytes) => bytes.toString('latin1').replaceAll('\0', '');

function everyByteUnder(folder) {
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  return files.map(({ parentPath, name }) => {
    const bytes = readFileSync(join(parentPath, name));
    return [join(parentPath, name), textOf(name.endsWith('.gz') ? gunzipSync(bytes) : bytes)];
  });
}

test('no planted secret reaches the wire, and no secret or address the store, the status or a log', async (t) => {
  const types = new Set(EXAMPLES.map(({ settings }) => logTypeNamed(settings.logType)));
  assert.deepEqual(
    LOG_TYPES.filter((type) => !types.has(type)),
    [],
  );

  const rig = await Rig.create(t);
  const sites = [
    { id: 'redacted', secret: 'AGENTSECRET', mask: { ip: 'prefix' }, redact: ['token'] },
    { id: 'masked', secret: 'STORESECRET', mask: { ip: 'hash', params: ['token'] } },
  ];
  // Each example is a source of both sites. Two of them in a row share their compiled format.
  rig.collector.websites = EXAMPLES.flatMap(({ settings }, n) =>
    sites.map(({ id, mask }) => ({ id: `${id}-${n}`, name: `${id}-${n}`, ...settings, mask })),
  );
  const upstreams = new Set();
  const expected = new Map();
  rig.agent.routes = EXAMPLES.flatMap(({ settings, log }, n) =>
    sites.map(({ id, secret, redact }) => {
      const [path, text] = [join(rig.folder, `logs/${id}-${n}.log`), plantedLog(log, secret)];
      writeFileSync(path, n % 5 === 0 ? Buffer.from(`\ufeff${text}`, 'utf16le') : text);
      const { records } = parseAll(settings, text, { maxLineBytes: 4000 });
      for (const one of JSON.stringify(records.map((record) => record.upstream_addr)).match(ADDRESS) ?? [])
        upstreams.add(one);
      expected.set(`${id}-${n}`, records.length);
      return { websiteID: `${id}-${n}`, paths: [path], redact };
    }),
  );
  const collector = await rig.startCollector();
  const relay = await startRelay(t, rig.url);
  // Small batches leave many events open, and those stand in the journal.
  Object.assign(rig.agent, {
    server: relay.url,
    websiteID: undefined,
    paths: undefined,
    maxLineBytes: 4000,
    batchSize: 15 * FUZZ_SCALE,
  });
  const agent = rig.start('agent', '-once');
  assert.equal(await agent.exited, 0, agent.stderr);
  const status = await (await rig.fetch('/api/status')).text();
  await collector.stop();

  const wire = relay.seen.map(({ body, batch }) => textOf(body) + JSON.stringify(batch)).join('\n');
  assert.ok(wire.includes('STORESECRET'));
  assert.equal(/.*AGENTSEC.*/.exec(wire)?.[0], undefined);
  const shown = Object.entries({ status, collector: collector.stderr, agent: agent.stdout + agent.stderr });
  for (const [place, text] of [...everyByteUnder(rig.dataDir), ...shown]) {
    assert.equal(/.{0,200}(?:SECRET|STORESEC).*/i.exec(text)?.[0], undefined, place);
    const left = [...text.matchAll(ADDRESS)].find(([one]) => !upstreams.has(one));
    assert.equal(left && text.slice(Math.max(0, left.index - 300), left.index + 100), undefined, place);
  }

  const stored = new Map([...expected.keys()].map((site) => [site, 0]));
  for (const { site } of rig.records()) stored.set(site, stored.get(site) + 1);
  assert.deepEqual(stored, expected);
  assert.ok(rig.rejects().length > EXAMPLES.length);
});
