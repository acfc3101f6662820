// The HTTP routes that search the store.
import { relative } from 'node:path';
import { ConfigError } from '../../../shared/errors.ts';
import type { Core } from '../../core/core.ts';
import { readJson } from '../../http/json.ts';
import { HttpError, type Reply, type Request, type Route } from '../../http/route.ts';
import { AgentFormats } from '../../ingest/agent-formats.ts';
import { presentSettings } from '../../ingest/described-log.ts';
import type { StoredReject } from '../../ingest/portion.ts';
import { problemOf, reasonOf } from '../../store/damage/fault.ts';
import { StoreMoved } from '../../store/location.ts';
import { findChanges } from '../aggregate/changes.ts';
import { countRecords } from '../aggregate/count.ts';
import { checkSortKey, groupRecords } from '../aggregate/groups.ts';
import { overview } from '../aggregate/overview.ts';
import { endPosition, formatPosition, parsePosition, recordsAfter } from '../scan/follow.ts';
import { around, formatSortKey, newest, parseSortKey } from '../scan/page.ts';
import { Snapshot, type Unread } from '../scan/snapshot.ts';
import { StoreReader } from '../scan/store-reader.ts';
import { checkField } from '../select/fields.ts';
import { MaskedAddresses } from '../select/masked-addresses.ts';
import type { Selection } from '../select/selection.ts';
import { Parameters } from './parameters.ts';
import { QueryQueue } from './query-queue.ts';
import { overrideSettings, tryFormat } from './try-format.ts';

const FILTER = ['site', 'since', 'until', 'where', 'grep'];
const MAX_LIMIT = 1000;
/** The memory for counting `top` values. It holds about 100,000. */
const TOP_CAPACITY = 8 * 1024 * 1024;
/** The memory for groups. It holds about 200,000 small ones, or 30,000 with many different durations. */
const GROUPS_CAPACITY = 24 * 1024 * 1024;

const OUT_OF_TIME =
  'the time for a query ran out, so this covers only a part of the range: shorten the range, or try again';

/** A reply's keys. `lines` are stored records, which are JSON already and go into the reply without being parsed. */
type Answer = { lines?: string[]; complete?: boolean } & object;
/** Runs `work` on a snapshot of the selection when the queue lets it, and adds to the answer whether it is complete. */
type RunQuery = (selection: Selection, work: (snapshot: Snapshot) => Promise<Answer>) => Promise<Reply>;
type Handler = (parameters: Parameters, runQuery: RunQuery, request: Request) => Promise<Reply>;

function replyOf({ lines, complete = true, ...rest }: Answer, fault: string | undefined, note?: string): Reply {
  const reason = fault ?? (complete ? undefined : OUT_OF_TIME);
  const json = { ...rest, complete: complete && !fault, reason, note };
  if (!lines) return { json };
  return { type: 'application/json', body: `{"records":[${lines.join(',')}],${JSON.stringify(json).slice(1)}` };
}

export function queryRoutes(core: Pick<Core, 'sites' | 'store'>): Route[] {
  const { store } = core;
  const storeReader = new StoreReader(store);
  const queue = new QueryQueue(store);
  const formats = new AgentFormats(store);
  const faultOf = (unread: Unread[]): string | undefined =>
    !store.location.holds
      ? new StoreMoved().message
      : reasonOf(unread.map(({ path, damage }) => problemOf(relative(store.dataDir, path), damage)));
  const route = (method: Route['method'], path: string, names: string[], handler: Handler): Route => {
    const handle = async (request: Request): Promise<Reply> => {
      const runQuery: RunQuery = async (selection, work) => {
        const [answer, unread] = await queue.run(selection, request.signal, (budget) =>
          Snapshot.run(storeReader, selection, budget, work),
        );
        return replyOf(answer, faultOf(unread), selection.note);
      };
      const masked = new MaskedAddresses(store, core.sites.all);
      try {
        return await handler(new Parameters(request, core.sites, masked, names), runQuery, request);
      } catch (error) {
        throw error instanceof ConfigError ? new HttpError(400, error.message) : error;
      }
    };
    return { method, path, access: 'read', handle };
  };
  return [
    route(
      'GET',
      '/api/records',
      [...FILTER, 'limit', 'rejects', 'count', 'top', 'before', 'after', 'around'],
      getRecords,
    ),
    route('GET', '/api/overview', [...FILTER, 'rejects', 'tops'], getOverview),
    route('GET', '/api/groups', [...FILTER, 'limit', 'rejects', 'by', 'sort'], getGroups),
    route('GET', '/api/changes', [...FILTER, 'limit'], getChanges),
    route('POST', '/api/rejects/try', [...FILTER, 'limit'], (...args) => tryRejects(formats, ...args)),
  ];
}

async function getRecords(parameters: Parameters, runQuery: RunQuery): Promise<Reply> {
  const selection = parameters.selection();
  const [top, before, after, centre] = ['top', 'before', 'after', 'around'].map((name) => parameters.text(name));
  const counting = top !== undefined || parameters.isOn('count');
  if ([counting, before, after, centre].filter(Boolean).length > 1) {
    throw new ConfigError('count and top, before, after, and around are four kinds of query: give one kind');
  }
  const limit = parameters.limit(top ? 10 : 100, MAX_LIMIT);
  return runQuery(selection, async (snapshot) => {
    if (counting) {
      const topOptions = top ? { field: checkField(top, selection.area), limit, capacity: TOP_CAPACITY } : undefined;
      return countRecords(snapshot, topOptions);
    }
    if (after) {
      const { records, keys, position, behind } = await recordsAfter(snapshot, parsePosition(after), limit);
      return { lines: records, keys: keys.map(formatSortKey), position: formatPosition(position), behind };
    }
    const { records, keys, next, ...rest } = await (centre
      ? around(snapshot, limit, parseSortKey('around', centre))
      : newest(snapshot, limit, before ? parseSortKey('before', before) : undefined));
    const position = formatPosition(endPosition(snapshot.segments));
    return {
      lines: records,
      keys: keys.map(formatSortKey),
      next: next ? formatSortKey(next) : null,
      position,
      ...rest,
    };
  });
}

async function getOverview(parameters: Parameters, runQuery: RunQuery): Promise<Reply> {
  const withTops = parameters.isOn('tops', true);
  return runQuery(parameters.selection({ endsNow: true }), (snapshot) => overview(snapshot, Date.now(), withTops));
}

async function getGroups(parameters: Parameters, runQuery: RunQuery): Promise<Reply> {
  const selection = parameters.selection();
  const by = parameters.text('by');
  if (by === undefined) throw new ConfigError('say which field to group by, as in by=route');
  const [field, sort] = [checkField(by, selection.area), checkSortKey(parameters.text('sort'))];
  const limit = parameters.limit(10, MAX_LIMIT);
  return runQuery(selection, (snapshot) => groupRecords(snapshot, { field, sort, limit, capacity: GROUPS_CAPACITY }));
}

async function getChanges(parameters: Parameters, runQuery: RunQuery): Promise<Reply> {
  const limit = parameters.limit(5, 100);
  return runQuery(parameters.selection(), (snapshot) => findChanges(snapshot, limit, Date.now()));
}

async function tryRejects(
  formats: AgentFormats,
  parameters: Parameters,
  runQuery: RunQuery,
  request: Request,
): Promise<Reply> {
  const site = parameters.site();
  if (!site) throw new ConfigError('say whose rejects to try, with the parameter site');
  const [limit, body] = [parameters.limit(10, 100), readJson(await request.body()).value];
  return runQuery(parameters.selection({ rejects: true }), async (snapshot) => {
    const rejects: StoredReject[] = (await newest(snapshot, limit)).records.map((line) => JSON.parse(line));
    const { source, log } = rejects[0] ?? {};
    const settings = presentSettings(site.settingsOf(source), log && formats.withTexts(site.id, log));
    const ofSource = rejects.filter((reject) => reject.source === source);
    return { source, ...tryFormat(overrideSettings(settings, body), ofSource) };
  });
}
