// GET /metrics in Prometheus's text format. Counters start at 0 with the process.
import type { Core } from '../core/core.ts';
import type { Grant } from '../http/route.ts';
import type { Sender } from '../ingest/cursors.ts';
import { addCounts, type Counts } from '../ingest/portion.ts';
import { addTraffic, DURATION_BOUNDS_MS, noTraffic, STATUS_CLASSES, type Traffic } from '../ingest/traffic.ts';
import { AGENT_STATES, agentsIn } from './agents.ts';
import type { AgentStatus, Status } from './status.ts';

type Labels = Record<string, string>;
type Sample = [labels: Labels, value: number, suffix?: string];
type Counter = Sender & Counts & { traffic: Traffic };

/** Senders choose their own names, so only so many get a series. The other sources count as one. */
const MAX_UNLISTED_SOURCES = 100;
const OTHER_SOURCES = '(other)';
const MAX_AGENT_SERIES = 1000;
const COMMIT_BUCKETS = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10];

function family(name: string, type: string, help: string, samples: Sample[]): string {
  const quoted = (text: string): string => `"${text.replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n')}"`;
  const lines = samples.map(([labels, value, suffix = '']) => {
    const pairs = Object.entries(labels).map(([label, text]) => `${label}=${quoted(text)}`);
    return `nginxpulse_${name}${suffix}${pairs.length > 0 ? `{${pairs.join(',')}}` : ''} ${value}\n`;
  });
  return `# HELP nginxpulse_${name} ${help}\n# TYPE nginxpulse_${name} ${type}\n${lines.join('')}`;
}

function requestSamples({ site, source, traffic }: Counter): Sample[] {
  return STATUS_CLASSES.map((name, index) => [{ site, source, class: name }, traffic.classes[index] ?? 0]);
}

function durationSamples({ site, source, traffic }: Counter): Sample[] {
  let count = 0;
  const buckets = traffic.durations.map((requests, index): Sample => {
    const bound = DURATION_BOUNDS_MS[index];
    count += requests;
    return [{ site, source, le: bound === undefined ? '+Inf' : String(bound / 1000) }, count, '_bucket'];
  });
  return [...buckets, [{ site, source }, traffic.durationSumMs / 1000, '_sum'], [{ site, source }, count, '_count']];
}

const keyOf = ({ site, source }: Sender): string => `${site} ${source}`;

/** Prometheus refuses two series with the same labels, so agents that share a name and a route are merged. */
function mergedByName(agents: AgentStatus[]): AgentStatus[] {
  const merged = new Map<string, AgentStatus>();
  for (const agent of agents) {
    const key = JSON.stringify([agent.site, agent.source, agent.name]);
    const { silent = false, quiet = false, unread_bytes = 0, lost_bytes = 0 } = merged.get(key) ?? {};
    merged.set(key, {
      ...agent,
      silent: silent || agent.silent,
      quiet: quiet || agent.quiet,
      unread_bytes: unread_bytes + agent.unread_bytes,
      lost_bytes: lost_bytes + agent.lost_bytes,
    });
  }
  return [...merged.values()];
}

export class Metrics {
  private readonly counters = new Map<string, Counter>();
  private unlisted = 0;
  private readonly commits = { buckets: COMMIT_BUCKETS.map(() => 0), count: 0, seconds: 0 };

  constructor(private readonly core: Core) {
    core.store.on('commit', (seconds) => {
      this.commits.buckets = this.commits.buckets.map((n, i) => n + Number(seconds <= (COMMIT_BUCKETS[i] ?? 0)));
      this.commits.count++;
      this.commits.seconds += seconds;
    });
  }

  counted(sender: Sender, counts: Counts, traffic: Traffic | undefined): void {
    const counter = this.counterOf(sender);
    addCounts(counter, counts);
    if (traffic) addTraffic(counter.traffic, traffic);
  }

  render(status: Status, grant: Grant): string {
    // A source that has had no line yet shows a 0, so that its first lines count as an increase.
    const sources = status.sources.filter((source) => this.counterOf(source).source === source.source);
    const counters = [...this.counters.values()].filter(({ site }) => grant.allows(site));
    const isTroubled = ({ silent, quiet, lost_bytes }: AgentStatus): number =>
      Number(silent || quiet || lost_bytes > 0);
    const agents = mergedByName(status.agents)
      .sort((a, b) => isTroubled(b) - isTroubled(a))
      .slice(0, MAX_AGENT_SERIES);
    const states = agentsIn(status.agents).map(({ state }) => state);
    const byState = AGENT_STATES.map((state): Sample => [{ state }, states.filter((one) => one === state).length]);

    const each =
      <T>(items: T[], labelsOf: (item: T) => Labels) =>
      (name: string, help: string, measure: (item: T) => number): string => {
        const samples = items.map((item): Sample => [labelsOf(item), measure(item)]);
        return family(name, name.endsWith('_total') ? 'counter' : 'gauge', help, samples);
      };
    const ofCounters = each(counters, ({ site, source }) => ({ site, source }));
    const ofSources = each(sources, ({ site, source }) => ({ site, source }));
    const ofSourcesWithLines = each(
      sources.filter(({ last_line }) => last_line),
      ({ site, source }) => ({ site, source }),
    );
    const ofAgents = each(agents, ({ site, source, name }) => ({ site, source, agent: name }));
    const ofOutputs = each(status.outputs, ({ name }) => ({ output: name }));
    const ofAll = each([status], () => ({}));

    return [
      family('build_info', 'gauge', "The collector's version.", [[{ version: status.version }, 1]]),
      ofCounters('records_total', 'Records stored.', ({ stored }) => stored),
      ofCounters('rejects_total', 'Lines kept as rejects.', ({ rejected }) => rejected),
      ofCounters(
        'filtered_total',
        "Lines left out by a drop rule, or for not being of the site's domains.",
        ({ filtered }) => filtered,
      ),
      ofCounters('deduped_total', 'Lines left out for having been sent before.', ({ deduped = 0 }) => deduped),
      family('requests_total', 'counter', 'Requests that were recent on arrival.', counters.flatMap(requestSamples)),
      family('request_duration_seconds', 'histogram', 'Time that those took.', counters.flatMap(durationSamples)),
      ofSources('lag_bytes', 'Bytes that wait to be stored.', ({ unread_bytes }) => unread_bytes),
      ofSources('lag_seconds', 'Time since nothing was waiting.', ({ lag_seconds }) => lag_seconds),
      ofSources('lost_bytes', 'Bytes that were gone before they could be read.', ({ lost_bytes }) => lost_bytes),
      ofSources('source_failing', '1 while the source or one of its files has an error.', ({ error }) =>
        Number(!!error),
      ),
      ofSources('source_quiet', '1 while all its logs are quiet against their habit.', ({ quiet }) => Number(quiet)),
      ofSourcesWithLines(
        'last_line_timestamp_seconds',
        'When a line last arrived.',
        ({ last_line = '' }) => Date.parse(last_line) / 1000,
      ),
      family('agents', 'gauge', 'Known agents, each counted once.', byState),
      ofAgents('agent_silent', '1 once the agent has missed its reports.', (agent) => Number(agent.silent)),
      ofAgents('agent_quiet', "1 while the route's log is quiet against its habit.", ({ quiet }) => Number(quiet)),
      ofAgents('agent_lag_bytes', 'Bytes that the agent has yet to send.', ({ unread_bytes }) => unread_bytes),
      ofAll('store_bytes', 'Size of the segments on disk.', ({ store }) => store.bytes),
      ofAll('index_bytes', 'Size of the index on disk.', ({ index_bytes }) => index_bytes),
      ofAll('index_progress_percent', 'Below 100 while queries are slower.', ({ index_progress }) => index_progress),
      ofAll('store_failing', "1 while the store can't be written.", ({ store }) => Number(!store.writable)),
      ofAll('store_damaged_files', 'Segments that are damaged or missing.', ({ store }) => store.damaged_files),
      ofAll('store_lost_lines', 'Records and rejects that those segments have lost.', ({ store }) => store.lost_lines),
      family('commit_duration_seconds', 'histogram', 'Time to write and sync one commit.', this.commitSamples()),
      ofOutputs('output_lag_records', 'Records that the output has yet to take.', ({ lag_records }) => lag_records),
      ofOutputs('output_lag_seconds', 'Time that the output has been behind.', ({ lag_seconds }) => lag_seconds),
      ofOutputs('output_records_total', 'Records sent to the output.', ({ sent }) => sent),
      ofOutputs('output_set_aside_total', 'Records that the output refused for good.', ({ set_aside }) => set_aside),
      ofOutputs('output_failing', '1 while the output has an error.', ({ error }) => Number(!!error)),
    ].join('');
  }

  private commitSamples(): Sample[] {
    const { buckets, count, seconds } = this.commits;
    return [
      ...buckets.map((n, i): Sample => [{ le: String(COMMIT_BUCKETS[i]) }, n, '_bucket']),
      [{ le: '+Inf' }, count, '_bucket'],
      [{}, seconds, '_sum'],
      [{}, count, '_count'],
    ];
  }

  private counterOf({ site, source }: Sender): Counter {
    const known = this.counters.get(keyOf({ site, source }));
    if (known) return known;
    const listed = source === OTHER_SOURCES || this.core.sites.find(site)?.sources.some(({ id }) => id === source);
    if (!listed && this.unlisted >= MAX_UNLISTED_SOURCES) return this.counterOf({ site, source: OTHER_SOURCES });
    if (!listed) this.unlisted++;
    const counter = { site, source, stored: 0, rejected: 0, filtered: 0, traffic: noTraffic() };
    this.counters.set(keyOf(counter), counter);
    return counter;
  }
}
