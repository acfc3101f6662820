// The running collector: its parts, their background work, and a reload.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../shared/errors.ts';
import type { Log } from '../shared/log.ts';
import { VERSION } from '../shared/version.ts';
import type { Core } from './core/core.ts';
import type { Settings } from './core/settings.ts';
import { Geo } from './geo/geo.ts';
import { Gate } from './http/gate.ts';
import { Server } from './http/server.ts';
import { INDEX_REMEDY, Indexer } from './index/indexer.ts';
import { pushRoute } from './ingest/push-route.ts';
import { Outputs } from './outputs/outputs.ts';
import { queryRoutes } from './query/http/routes.ts';
import { PART_EXTRAS } from './query/stats/part-extras.ts';
import { resumeReplay } from './replay/replay.ts';
import { Sources } from './sources/sources.ts';
import { Fleet } from './status/fleet.ts';
import { Metrics } from './status/metrics.ts';
import { statusRoutes } from './status/routes.ts';
import type { Watched } from './status/status.ts';
import { Inspector } from './store/damage/inspector.ts';
import { StoreMoved } from './store/location.ts';
import { readPacer } from './store/read-pacer.ts';
import { Retention } from './store/retention.ts';
import { Sealer } from './store/sealer.ts';
import { StoreFailure } from './store/store-failure.ts';
import { answer } from './tasks/mailbox.ts';
import { pageRoutes } from './web/page.ts';

/** Each delays the start by some tens of milliseconds. The others' first lines wait for that instead. */
const WARM_SITES = 4;
const TEND_MS = 250;
const RETRY_MS = 30_000;
const WATCH_MS = 5000;
const INSPECT_MS = 1000;
const SEAL_MS = 1000;
const INDEX_MS = 2000;
/** A backfill can write hundreds of megabytes in this time, so the store's size is checked often. */
const RETENTION_MS = 1000;
/** A past day's segment is finished once it has not grown for this long. */
const FINISH_MS = 30_000;

/** What only a restart can change. */
function fixedOf({ config: { system }, http }: Settings): Record<string, unknown> {
  return {
    'server.Port': http.address,
    'server.tls': [http.tls === undefined, http.tls?.ca === undefined],
    'system.dataDir': system.dataDir,
    'system.segmentMaxBytes': system.segmentMaxBytes,
    'system.logDestination': system.logDestination,
  };
}

type Repeat = (what: string, pauseMs: number, work: () => Promise<unknown>, remedy?: string) => Promise<void>;

/** Repeats work until the signal. A failure is logged once, and the work is tried again. The store logs its own. */
function repeater(log: Log, signal: AbortSignal): Repeat {
  return async (what, pauseMs, work, remedy = '') => {
    let logged: string | undefined;
    while (!signal.aborted) {
      const failure = await work().then(
        () => undefined,
        (error: unknown) =>
          error instanceof StoreFailure || error instanceof StoreMoved || signal.aborted ? logged : messageOf(error),
      );
      if (failure && failure !== logged) log.error(`${what} failed, and is tried again: ${failure}${remedy}`);
      logged = failure;
      await sleep(failure ? RETRY_MS : pauseMs, undefined, { signal }).catch(() => {});
    }
  };
}

export class Daemon {
  private readonly parts: Watched;
  private readonly server: Server;

  constructor(
    core: Core,
    private readonly started: Settings,
  ) {
    const fleet = new Fleet(core.store);
    const metrics = new Metrics(core);
    core.ingest.onCommit = (sender, counts, { kind, traffic }) => {
      fleet.counted(sender, counts, kind);
      metrics.counted(sender, counts, traffic);
    };
    const indexer = new Indexer(core.store, core.log, PART_EXTRAS);
    const parts = { core, fleet, indexer, geo: new Geo(core), sources: new Sources(core), outputs: new Outputs(core) };
    const gate = new Gate();
    const routes = [pushRoute(core, fleet, gate), ...statusRoutes(parts, metrics), ...queryRoutes(core), ...pageRoutes];
    this.parts = parts;
    this.server = new Server(started.http, routes, gate, core.log);
  }

  async run(signal: AbortSignal): Promise<void> {
    const { core, fleet, indexer, geo, sources, outputs } = this.parts;
    for (const site of core.sites.all.slice(0, WARM_SITES)) site.parserOf(site.sources[0]?.id ?? '').warmUp();
    const url = await this.server.listen();
    core.log.info({ version: VERSION, dataDir: core.store.dataDir }, `listening on ${url}`);

    const sealer = new Sealer(core.store, indexer);
    const retention = new Retention(core, (segments) => outputs.untaken(segments));
    const inspector = new Inspector(core.store, core.log);
    const repeat = repeater(core.log, signal);
    await Promise.all([
      ...[sources, geo, outputs].map((part) => part.run(signal)),
      repeat('indexing', INDEX_MS, () => indexer.catchUp(readPacer(core.store, signal)), INDEX_REMEDY),
      repeat('closing quiet events', TEND_MS, () => core.ingest.tend(core.sites, Date.now())),
      repeat('watching for quiet sources', WATCH_MS, async () => fleet.polled(sources.status())),
      repeat('saving the fleet', TEND_MS, () => fleet.tend()),
      repeat('replaying rejects or repairing', TEND_MS, () =>
        answer(core, signal).then(() => resumeReplay(core, signal)),
      ),
      repeat('looking at the files of the store', INSPECT_MS, () => inspector.look(signal)),
      repeat('removing old days', RETENTION_MS, () => retention.tend(Date.now())),
      repeat('finishing past days', FINISH_MS, () => sealer.finishQuiet(Date.now())),
      repeat('sealing segments', SEAL_MS, () => sealer.sealFinished(signal)),
      (signal.aborted ? Promise.resolve() : once(signal, 'abort')).then(() => this.server.close()),
    ]);
    await fleet.save().catch(() => {});
  }

  /** Requests that are on their way finish with the settings that they began with. */
  reload(load: () => Settings): void {
    const { core, geo, sources, outputs } = this.parts;
    const before = { config: core.config, sites: core.sites };
    try {
      const next = load();
      const [fixed, wanted] = [fixedOf(this.started), fixedOf(next)];
      const stuck = Object.keys(fixed).filter((key) => !isDeepStrictEqual(fixed[key], wanted[key]));
      // Keys that were checked for another address must not be applied to this one.
      if (stuck.length > 0) throw new Error(`${stuck.join(' and ')} changed, which needs a restart`);
      core.ingest.parsers.prepare(next.sites.all);
      Object.assign(core, { config: next.config, sites: next.sites });
      geo.reload();
      this.server.reconfigure(next.http);
    } catch (error) {
      Object.assign(core, before);
      core.log.error(`the new config is not used, and the old one stays: ${messageOf(error)}`);
      return;
    }
    sources.reload();
    outputs.reload();
    core.log.info('the config was reloaded');
  }
}
