// Is every server sending? Agents, sources and outputs, those in trouble first.
import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { type Agent, agentsIn } from '../../../status/agents.ts';
import type { Flow } from '../../../status/flow.ts';
import type { AgentStatus, Status } from '../../../status/status.ts';
import { ALL_TIME, linkTo, withRange } from '../address.ts';
import type { Answer } from '../api.ts';
import { linkToValue } from '../filter/conditions.ts';
import { compact, number, period, sentence, size, visible } from '../format.ts';
import { Figure } from '../frame/figure.tsx';
import { Problem, Waiting } from '../frame/notice.tsx';
import { siteName, type ViewProps } from '../view-props.ts';
import { isSelected } from './fleet-filter.ts';
import { Forget } from './forget.tsx';
import { isTroubled, state, troubledFirst } from './health.tsx';
import { Table } from './table.tsx';

/** A route, with the agent that it belongs to. */
type RouteRow = AgentStatus & { agent: Agent };

const hasTrouble = ({ routes }: Agent): boolean => routes.some(isTroubled);

/** An agent counts once, however many of its routes are in trouble. An agent source only repeats its agents' troubles. */
export function troublesOf({ agents, sources, outputs }: Status): number {
  const others = [...sources.filter(({ type }) => type !== 'agent'), ...outputs];
  return agentsIn(agents).filter(hasTrouble).length + others.filter(isTroubled).length;
}

/** Each agent's routes stay together, in an order that does not change from one refresh to the next. */
function routeRowsOf(agents: Agent[]): RouteRow[] {
  const byRoute = (a: AgentStatus, b: AgentStatus): number =>
    a.site.localeCompare(b.site) || a.source.localeCompare(b.source);
  return troubledFirst(agents, hasTrouble).flatMap((agent) =>
    agent.routes.toSorted(byRoute).map((route) => ({ ...route, agent })),
  );
}

const linked = (field: string, value: string, text = value): VNode => (
  <a href={linkToValue(field, value)}>{visible(text)}</a>
);
const named = (name: ComponentChildren, ...notes: (string | undefined)[]): VNode => (
  <>
    <b>{name}</b> <span class="note">{visible(notes.filter(Boolean).join(' · '))}</span>
  </>
);
const errorOf = ({ error }: { error?: string }): ComponentChildren =>
  error && <p class="bad">{visible(sentence(error))}</p>;

const ago = (time: string | undefined): string =>
  time ? `${period(Math.max(0, Date.now() - Date.parse(time)) / 1000)} ago` : '–';

function remarksOf(flow: Flow): VNode {
  const { quiet, quiet_seconds: gap = 0, usual_gap_seconds: usual = 0, note } = flow;
  return (
    <>
      {errorOf({ error: flow.date_warning })}
      {errorOf(flow)}
      {quiet && (
        <p class="odd">
          No line for {period(gap)}, where the longest usual gap is {period(usual)}. Check that the server still gets
          requests and writes this log.
        </p>
      )}
      {note && <p class="odd">{visible(sentence(note))}</p>}
    </>
  );
}

const FLOW_COLUMNS: Record<string, (flow: Flow) => ComponentChildren> = {
  State: state,
  Contact: ({ last_contact: time }) => ago(time),
  'Last line': ({ last_line: time }) => <span title={time}>{ago(time)}</span>,
  Lag: ({ lag_seconds: lag }) => period(lag),
  Unread: ({ unread_bytes: bytes }) => size(bytes),
  'Lines/s': ({ rate }) => compact(rate),
  Stored: ({ stored }) => number(stored),
  Rejected: ({ rejected, site }) =>
    rejected ? (
      <a href={linkTo({ view: 'rejects', site, ...withRange(ALL_TIME), reason: '' })}>{number(rejected)}</a>
    ) : (
      0
    ),
  Filtered: ({ filtered }) => number(filtered),
  Lost: ({ lost_bytes: bytes }) => <span class={bytes ? 'bad' : undefined}>{size(bytes)}</span>,
};

function Files({ agent: { files, file_count: count } }: { agent: AgentStatus }): VNode | null {
  const [open, setOpen] = useState(false);
  if (files.length === 0) return null;
  return (
    <details onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>{count === 1 ? '1 file' : `${number(count)} files`}</summary>
      {open &&
        files.map((file) => (
          <div key={file.file} class="file">
            <code>{visible(file.file)}</code> {size(file.unread_bytes)} unread
            {file.held_bytes > 0 && `, ${size(file.held_bytes)} of it deleted and held open`}
            {file.lost_bytes > 0 && <span class="bad">, {size(file.lost_bytes)} lost</span>}
            {errorOf(file)}
          </div>
        ))}
    </details>
  );
}

export function Fleet({ answer: { data, error }, filter, websites }: ViewProps & { answer: Answer<Status> }): VNode {
  if (!data) return <Waiting error={error} />;
  const { outputs, store, version } = data;
  const nameOf = (id: string): string => siteName(websites, id);
  const rows = routeRowsOf(agentsIn(data.agents)).filter(({ site, source, name }) =>
    isSelected({ site, source, agent: name }, filter, websites),
  );
  const sources = data.sources.filter(({ site, source }) => isSelected({ site, source }, filter, websites));
  const all = [...new Set(rows.map(({ agent }) => agent))];
  const countOf = (wanted: Agent['state']): number => all.filter((agent) => agent.state === wanted).length;
  // A source's rate includes those of its agents.
  const isInSource = (row: RouteRow): boolean =>
    sources.some(({ site, source }) => site === row.site && source === row.source);
  const flows = filter.where.some((condition) => condition.startsWith('agent'))
    ? [...rows, ...sources.filter(({ type }) => type !== 'agent')]
    : [...sources, ...rows.filter((row) => !isInSource(row))];
  const hidden = data.agents.length - rows.length + data.sources.length - sources.length;
  const ofStore = hidden > 0 ? 'in all' : undefined;
  const firstRows = new Set(rows.filter((row, index) => row.agent !== rows[index - 1]?.agent));
  return (
    <>
      <Problem error={error} />
      <dl class="card figures">
        <Figure
          label="Agents reporting"
          value={number(countOf('active'))}
          note={`of ${number(all.length)}${countOf('done') > 0 ? `, ${number(countOf('done'))} done` : ''}`}
        />
        <Figure label="Lines a second" value={compact(flows.reduce((sum, { rate }) => sum + rate, 0))} />
        <Figure label="Records" value={number(store.records)} note={ofStore} />
        <Figure label="Rejects" value={number(store.rejects)} note={ofStore} />
        <Figure label="Store" value={size(store.bytes)} note={ofStore} />
        <Figure label="Collector" value={version} />
      </dl>
      {hidden > 0 && (
        <p class="note">
          The filter hides {hidden === 1 ? '1 row' : `${number(hidden)} rows`}.{' '}
          <a href={linkTo({ site: '', where: [], grep: '' })}>Show all</a>
        </p>
      )}
      <Table
        title="Agents"
        rows={rows}
        continues={(row) => !firstRows.has(row)}
        keyOf={({ site, source, name, run }) => JSON.stringify([site, source, name, run])}
        columns={{
          Agent: (row) => {
            const { name, site, source, version, warning, address, instance } = row;
            if (!firstRows.has(row)) return <span class="note">{visible(`${nameOf(site)} · ${source}`)}</span>;
            return named(
              linked('agent', name),
              nameOf(site),
              source,
              version,
              warning || instance > 1 ? address : undefined,
            );
          },
          ...FLOW_COLUMNS,
        }}
        detail={(row) => (
          <>
            {errorOf({ error: row.warning })}
            {remarksOf(row)}
            <div class="actions">
              <Files agent={row} />
              {firstRows.has(row) && <Forget agent={row.agent} isAllowed={data.may_forget} />}
            </div>
          </>
        )}
      />
      <Table
        title="Sources"
        rows={troubledFirst(sources, isTroubled)}
        keyOf={({ site, source }) => `${site}/${source}`}
        columns={{
          Source: ({ site, source, type }) =>
            named(linked('site', site, nameOf(site)), source, type === source ? undefined : type),
          ...FLOW_COLUMNS,
        }}
        detail={(source) => (
          <>
            {remarksOf(source)}
            {source.dropped?.map(({ rule, count }) => (
              <p key={rule} class="note">
                {number(count)} dropped by <code>{visible(rule)}</code>
              </p>
            ))}
          </>
        )}
      />
      <Table
        title="Outputs"
        rows={troubledFirst(outputs, isTroubled)}
        keyOf={({ name }) => name}
        columns={{
          Output: ({ name, type }) => named(visible(name), type),
          State: state,
          Lag: ({ lag_seconds: lag }) => period(lag),
          Waiting: ({ lag_records: records }) => number(records),
          Sent: ({ sent }) => number(sent),
          'Set aside': ({ set_aside: records }) => number(records),
        }}
        detail={errorOf}
      />
    </>
  );
}
