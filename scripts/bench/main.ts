// npm run bench [-- NAME... | all]. docs/performance.md explains the measurements. They need Linux and a quiet machine.
import { cpus } from 'node:os';
import { benchAgent, benchLatency, benchManyFiles } from './agent.ts';
import { benchClickhouse } from './clickhouse.ts';
import { benchBackfill, benchCrowd, benchJson } from './collector.ts';
import { benchFleet } from './fleet.ts';
import { benchGroups } from './groups.ts';
import { benchQuery } from './query.ts';
import { benchRules } from './rules.ts';
import { benchSearch } from './search.ts';
import { benchServerConfig } from './server-config.ts';
import { benchEnvelopes, benchFormats, benchGeo, benchPipeline, benchScale, benchSmallBatches } from './speed.ts';

const BENCHES = new Map<string, () => Promise<string[]>>([
  ['pipeline', benchPipeline],
  ['formats', benchFormats],
  ['envelopes', benchEnvelopes],
  ['small-batches', benchSmallBatches],
  ['json', benchJson],
  ['geo', benchGeo],
  ['rules', benchRules],
  ['server-config', benchServerConfig],
  ['scale', benchScale],
  ['agent', benchAgent],
  ['many-files', benchManyFiles],
  ['latency', benchLatency],
  ['crowd', benchCrowd],
  ['fleet', benchFleet],
  ['search', benchSearch],
  ['backfill', benchBackfill],
  ['query', benchQuery],
  ['groups', benchGroups],
  ['clickhouse', benchClickhouse],
]);

const asked = process.argv.slice(2);
const all = [...BENCHES.keys()];
const names = asked.includes('all') ? all : asked.length > 0 ? asked : ['pipeline'];
if (!names.every((name) => BENCHES.has(name))) {
  console.error(`Name some of ${all.join(', ')}; or all.`);
  process.exit(2);
}

// So that the exit handlers end the children and free the disk.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));
console.log(`${cpus().length} cores of ${cpus()[0]?.model}, Node ${process.version}`);
for (const name of names) console.log(`\n${name}\n  ${(await BENCHES.get(name)?.())?.join('\n  ')}`);
if (asked.length === 0) console.log(`\nThere is more: npm run bench -- ${all.slice(1).join(' ')}`);
process.exit(0);
