// The routes that search the store, and the upkeep of the summaries that make them quick.
import { setTimeout as sleep } from 'node:timers/promises';
import { ConfigError, messageOf } from '../../../shared/errors.ts';
import type { Core } from '../../core/core.ts';
import { HttpError, type Reply, type Request, type Route } from '../../http/route.ts';
import type { StoredReject } from '../../ingest/portion.ts';
import { totals } from '../aggregate/count.ts';
import { overview } from '../aggregate/overview.ts';
import { arrivals, endOf, formatPosition, parsePosition } from '../scan/follow.ts';
import { newest, parseRank } from '../scan/newest.ts';
import { Reading } from '../scan/snapshot.ts';
import { Archive } from '../scan/store-reader.ts';
import { checkField } from '../select/fields.ts';
import type { Selection } from '../select/selection.ts';
import { Summariser } from '../summary/summariser.ts';
import { Parameters } from './parameters.ts';
import { Turns } from './query-queue.ts';
import { settingsOver, trial } from './try-format.ts';

const RANGE = ['site', 'since', 'until'];
const FILTER = [...RANGE, 'where', 'grep', 'limit'];
const MAX_LIMIT = 1000;
/** About 100,000 values. */
const TOP_CAPACITY = 8 * 1024 * 1024;
const ROUND_MS = 2000;

/** Stored lines are JSON already. */
function recordsReply(records: string[], rest: object): Reply {
  return { type: 'application/json', body: `{"records":[${records.join(',')}],${JSON.stringify(rest).slice(1)}` };
}

export class Queries {
  readonly routes: Route[] = [
    this.route('GET', '/api/records', [...FILTER, 'rejects', 'count', 'top', 'before', 'after'], this.records),
    this.route('GET', '/api/overview', [...RANGE, 'rejects'], this.overview),
    this.route('POST', '/api/rejects/try', FILTER, this.tryFormat),
  ];
  private readonly archive: Archive;
  private readonly turns: Turns;

  constructor(private readonly core: Pick<Core, 'sites' | 'store' | 'log'>) {
    this.archive = new Archive(core.store, () => core.store.segments.values());
    this.turns = new Turns(core.store);
  }

  /** Keeps the summaries current until the signal aborts. */
  async run(signal: AbortSignal): Promise<void> {
    const summariser = new Summariser(this.core.store);
    let lastFailure: string | undefined;
    while (await sleep(ROUND_MS, true, { signal }).catch(() => false)) {
      const failure = await summariser.catchUp(this.turns.pacer(signal)).then(() => undefined, messageOf);
      if (failure && failure !== lastFailure && !signal.aborted) {
        this.core.log.warn(
          { cause: failure },
          "a summary can't be made, so queries are slower: check the disk and system.dataDir",
        );
      }
      lastFailure = failure;
    }
  }

  private route(
    method: Route['method'],
    path: string,
    names: string[],
    answer: (parameters: Parameters, request: Request) => Promise<Reply>,
  ): Route {
    const handle = async (request: Request): Promise<Reply> => {
      try {
        return await answer.call(this, new Parameters(request, this.core.sites, names), request);
      } catch (error) {
        throw error instanceof ConfigError ? new HttpError(400, error.message) : error;
      }
    };
    return { method, path, access: 'read', handle };
  }

  private read<T>(selection: Selection, { signal }: Request, work: (reading: Reading) => Promise<T>): Promise<T> {
    return this.turns.take(selection, signal, (allowance) => Reading.run(this.archive, selection, allowance, work));
  }

  private async records(parameters: Parameters, request: Request): Promise<Reply> {
    const selection = parameters.selection();
    const [top, before, after] = ['top', 'before', 'after'].map((name) => parameters.text(name));
    const counting = top !== undefined || parameters.isOn('count');
    if ([counting, before, after].filter(Boolean).length > 1) {
      throw new ConfigError('count and top, before, and after are three kinds of query: give one kind');
    }
    const limit = parameters.limit(top ? 10 : 100, MAX_LIMIT);
    return this.read(selection, request, async (reading) => {
      if (counting) {
        const ranking = top ? { field: checkField(top, selection.area), limit, capacity: TOP_CAPACITY } : undefined;
        return { json: await totals(reading, ranking) };
      }
      if (after) {
        const { records, position, behind } = await arrivals(reading, parsePosition(after), limit);
        return recordsReply(records, { position: formatPosition(position), behind });
      }
      const { records, next } = await newest(reading, limit, before ? parseRank(before) : undefined);
      return recordsReply(records, {
        next: next?.join('_') ?? null,
        position: formatPosition(endOf(reading.segments)),
      });
    });
  }

  private async overview(parameters: Parameters, request: Request): Promise<Reply> {
    return { json: await this.read(parameters.selection(), request, (reading) => overview(reading, Date.now())) };
  }

  private async tryFormat(parameters: Parameters, request: Request): Promise<Reply> {
    const site = parameters.site();
    if (!site) throw new ConfigError('say whose rejects to try, with the parameter site');
    const [limit, body] = [parameters.limit(10, 100), await request.json()];
    return this.read(parameters.selection(true), request, async (reading) => {
      const rejects: StoredReject[] = (await newest(reading, limit)).records.map((line) => JSON.parse(line));
      const source = rejects[0]?.source;
      const settings = settingsOver(site.settingsOf(source), body);
      return {
        json: {
          source,
          ...trial(
            settings,
            rejects.filter((reject) => reject.source === source),
          ),
        },
      };
    });
  }
}
