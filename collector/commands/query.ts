// `nginxpulse-collector query`: reads the store's files, beside a running collector or without one.
import { ConfigError } from '../../shared/errors.ts';
import { type Arguments, withFlags } from '../../shared/flags.ts';
import { log } from '../../shared/log.ts';
import { CONFIG_FLAG, loadStoreConfig, sitesOf } from '../config/load.ts';
import { listSites, type Sites, siteCalledExactly } from '../config/sites.ts';
import { PRINTERS, withLabels } from '../query/cli/printers.ts';
import { QueryRunner } from '../query/cli/query-runner.ts';
import { withSiteIds } from '../query/select/condition.ts';
import { MaskedAddresses } from '../query/select/masked-addresses.ts';
import { Selection } from '../query/select/selection.ts';
import { hasLabels } from '../store/labelled.ts';
import { placeKey, type Segment } from '../store/segment.ts';
import { StoreView } from '../store/store-view.ts';

const COMMAND = {
  usage: 'Usage: nginxpulse-collector query [flags]\n\nPrints stored records, the newest first.',
  flags: {
    config: CONFIG_FLAG,
    site: { value: 'SITE', repeated: true, help: "A site's id or name. Default: all." },
    since: { value: 'WHEN', help: 'From this moment: 15m, 7d, 2026-03-04, 14:05, 2026-03-04T14:05Z.' },
    until: { value: 'WHEN', help: 'Up to this moment, which is left out.' },
    where: { value: 'CONDITION', repeated: true, help: "Such as 'status>=500', 'url~^/api', 'ip=10.0.0.0/8'." },
    grep: { value: 'TEXT', help: 'Some value contains this text, in any letter case.' },
    top: { value: 'FIELD', help: "Print the field's commonest values instead." },
    by: { value: 'FIELD', help: "Print figures for each of the field's values instead: route, ip, bot, exception..." },
    sort: { value: 'KEY', help: 'Order -by by count (the default), errors, bytes, p50, p95, p99 or max.' },
    changes: { help: 'Print the values that stand out in the time range, against the time before it.' },
    count: { help: 'Print the number of records instead.' },
    limit: {
      value: 'N',
      help: 'At most N; 0 is all. Default: 100 records in a table, all in JSONL or CSV, else 10.',
    },
    follow: { help: 'Print the last records, oldest first, and then new ones as they are stored.' },
    rejects: { help: 'Search the rejected lines instead. -top cause groups them.' },
    format: { value: 'FORMAT', help: 'table (the default), jsonl or csv.' },
  },
} as const;

const MAX_NAMED_DAYS = 5;

type Flags = Arguments<typeof COMMAND.flags>['flags'];

function limitOf({ limit, top, by, changes, follow, format = 'table' }: Flags): number {
  if (limit === undefined)
    return top || by || changes || follow ? 10 : format === 'table' ? 100 : Number.POSITIVE_INFINITY;
  if (!/^\d+$/.test(limit)) throw new ConfigError('-limit takes a whole number, or 0 for all');
  return Number(limit) || Number.POSITIVE_INFINITY;
}

function siteTest(names: string[], sites: Sites, segments: Segment[]): (id: string) => boolean {
  const ids = names.map((name) => {
    // A site that has left the config can still be searched by its id.
    const stored = segments.find(({ site }) => site === name)?.site;
    const id = siteCalledExactly(name, sites.all)?.id ?? stored ?? sites.find(name)?.id;
    if (id === undefined)
      throw new ConfigError(`there is no site ${JSON.stringify(name)}. The sites are ${listSites(sites.all)}`);
    return id;
  });
  return (id) => ids.length === 0 || ids.includes(id);
}

/** An empty result often comes from a mistaken time range, so the message shows the range. */
function rangeText({ since, until }: Selection): string {
  const bound = (word: string, time: number): string =>
    Number.isFinite(time) ? ` ${word} ${new Date(time).toISOString()}` : '';
  return bound('since', since) + bound('until', until);
}

export const queryCommand = withFlags(COMMAND, async ({ flags }) => {
  const { format = 'table', top, by, sort, changes, count, follow } = flags;
  const printer = PRINTERS.get(format);
  if (!printer) throw new ConfigError(`there is no format ${JSON.stringify(format)}: use table, jsonl or csv`);
  if ([top !== undefined, by !== undefined, changes, count, follow].filter(Boolean).length > 1)
    throw new ConfigError('give only one of -top, -by, -changes, -count and -follow');
  if (sort !== undefined && by === undefined) throw new ConfigError('-sort orders groups: give -by FIELD too');
  const limit = limitOf(flags);

  const config = loadStoreConfig(flags.config);
  const store = await StoreView.open(config.system.dataDir);
  const sites = sitesOf(config, flags.config);
  const where = withSiteIds(flags.where, (name) => sites.find(name)?.id);
  const masked = new MaskedAddresses(
    { dataDir: store.dataDir, notes: (table) => store.catalog.notes(table) },
    sites.all,
  );
  const selection = new Selection(
    { ...flags, where, masked },
    siteTest(flags.site, sites, [...store.segments.values()]),
  );
  store.mustExist();
  if (store.journalProblem) log.warn(store.journalProblem.text);
  if (selection.note) log.warn(selection.note);
  const deleted = new Set(selection.filterSegments(store.deleted).map(placeKey));
  if (deleted.size > 0)
    log.info(
      `deleted by hand, and not counted: ${[...deleted].slice(0, MAX_NAMED_DAYS).join(', ')}${deleted.size > MAX_NAMED_DAYS ? ' and more' : ''}`,
    );
  const runner = new QueryRunner(store, selection, hasLabels(store.catalog) ? withLabels(printer) : printer);
  if (follow) await runner.follow(limit);
  else if (changes) await runner.printChanges(limit);
  else if (count || top !== undefined) await runner.printCount(top, limit);
  else if (by !== undefined) {
    if ((await runner.printGroups(by, sort, limit)) === 0) log.info(`nothing matches${rangeText(selection)}`);
  } else {
    const printed = await runner.printNewest(limit);
    if (printed === limit && flags.limit === undefined) log.info(`these are the newest ${limit}: use -limit for more`);
    if (printed === 0 && format === 'table') log.info(`nothing matches${rangeText(selection)}`);
  }
  return runner.unread.size > 0 || store.journalProblem ? 1 : 0;
});
