// -once: every pull source to its end, then geo, the outputs and the index.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { messageOf } from '../../shared/errors.ts';
import { printable } from '../../shared/log.ts';
import type { Core } from '../core/core.ts';
import { Geo } from '../geo/geo.ts';
import { INDEX_REMEDY, Indexer } from '../index/indexer.ts';
import { misdatedWarnings } from '../ingest/misdated.ts';
import { QUIET_MS } from '../ingest/open-events.ts';
import { addCounts, type Counts } from '../ingest/portion.ts';
import { Outputs } from '../outputs/outputs.ts';
import { PART_EXTRAS } from '../query/stats/part-extras.ts';
import { Sources } from '../sources/sources.ts';
import { Fleet } from '../status/fleet.ts';
import { Retention } from '../store/retention.ts';
import { Sealer } from '../store/sealer.ts';

/** False if anything was left undone. */
export async function pullOnce(core: Core, signal: AbortSignal): Promise<boolean> {
  const total: Counts = { stored: 0, rejected: 0, filtered: 0 };
  const bySite = new Map(core.sites.all.map(({ id }) => [id, { ...total }]));
  const fleet = new Fleet(core.store);
  core.ingest.onCommit = (sender, counts, { kind }) => {
    for (const sum of [total, bySite.get(sender.site)]) if (sum) addCounts(sum, counts);
    fleet.counted(sender, counts, kind);
  };
  const [geo, sources, outputs] = [new Geo(core), new Sources(core), new Outputs(core)];
  const retention = new Retention(core, (segments) => outputs.untaken(segments));

  const pulled = await sources.once(signal);
  // This stores a container's last line that an earlier run left waiting for its end.
  await core.ingest.tend(core.sites, Date.now() + QUIET_MS);
  await fleet.save();
  if (!signal.aborted) await geo.fill(signal);
  const sent = !signal.aborted && (await outputs.drain(signal));
  if (!signal.aborted) await retention.tend(Date.now());
  const indexer = new Indexer(core.store, core.log, PART_EXTRAS);
  if (!signal.aborted) await new Sealer(core.store, indexer).sealFinished(signal);
  const isIndexed = !signal.aborted && (await indexAll(indexer, core, signal));

  const { stored, rejected, filtered, reason } = total;
  const lines = [
    `${stored} records stored, ${rejected} lines rejected, ${filtered} filtered, in ${core.store.dataDir}`,
    ...(reason ? [`The first reject: ${reason}`] : []),
    ...[...bySite].flatMap(([site, counts]) =>
      misdatedWarnings(core, site, counts, Date.now()).map((warning) => `Site ${site}: ${warning}`),
    ),
    ...sources.status().flatMap(({ site, source, error }) => (error ? `Source ${source} of ${site}: ${error}` : [])),
    ...outputs.status().flatMap(({ name, error }) => (error ? `Output ${name}: ${error}` : [])),
  ];
  process.stdout.write(lines.map((line) => `${printable(line)}\n`).join(''));
  return pulled && sent && isIndexed;
}

async function indexAll(indexer: Indexer, { log }: Core, signal: AbortSignal): Promise<boolean> {
  try {
    await indexer.catchUp(async () => nextTurn(undefined, { signal }), { toTheEnd: true });
    return true;
  } catch (error) {
    if (!signal.aborted) log.error(`indexing failed: ${messageOf(error)}${INDEX_REMEDY}`);
    return false;
  }
}
