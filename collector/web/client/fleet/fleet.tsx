// Is every server sending? Agents, sources and outputs, those in trouble first.
import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { AgentStatus, Flow, Status } from '../../../status/status.ts';
import { ALL_TIME, linkTo } from '../address.ts';
import type { Answer } from '../api.ts';
import { compact, number, period, sentence, size, visible } from '../format.ts';
import { Figure } from '../frame/figure.tsx';
import { Problem, Waiting } from '../frame/notice.tsx';
import type { Website } from '../view-props.ts';
import { Table } from './table.tsx';

interface Health {
  silent?: boolean;
  error?: string;
  warning?: string;
  date_warning?: string;
  lag_seconds: number;
  last_contact?: string;
  sent?: number;
}

const BEHIND_SECONDS = 60;

const isTroubled = ({ silent, error, warning, date_warning }: Health): boolean =>
  Boolean(silent || error || warning || date_warning);
const troubledFirst = <T extends Health>(rows: T[]): T[] =>
  rows.toSorted((a, b) => Number(isTroubled(b)) - Number(isTroubled(a)));

/** An agent source only repeats its agents' troubles. */
export function troublesOf({ agents, sources, outputs }: Status): number {
  return [...agents, ...sources.filter(({ type }) => type !== 'agent'), ...outputs].filter(isTroubled).length;
}

function state(health: Health): VNode {
  if (health.silent || health.error) return <span class="tag bad">{health.silent ? 'silent' : 'error'}</span>;
  if (health.warning) return <span class="tag bad">same name</span>;
  if (health.date_warning) return <span class="tag odd">check dates</span>;
  if (health.lag_seconds >= BEHIND_SECONDS) return <span class="tag odd">behind</span>;
  return health.last_contact || health.sent !== undefined ? (
    <span class="tag good">ok</span>
  ) : (
    <span class="tag">no contact</span>
  );
}

const named = (name: string, ...notes: (string | undefined)[]): VNode => (
  <>
    <b>{visible(name)}</b> <span class="note">{visible(notes.filter(Boolean).join(' · '))}</span>
  </>
);
const errorOf = ({ error }: { error?: string }): ComponentChildren =>
  error && <p class="bad">{visible(sentence(error))}</p>;

const FLOW_COLUMNS: Record<string, (flow: Flow) => ComponentChildren> = {
  State: state,
  Contact: ({ last_contact: time }) =>
    time ? `${period(Math.max(0, Date.now() - Date.parse(time)) / 1000)} ago` : '–',
  Lag: ({ lag_seconds: lag }) => period(lag),
  Unread: ({ unread_bytes: bytes }) => size(bytes),
  'Lines/s': ({ rate }) => compact(rate),
  Stored: ({ stored }) => number(stored),
  Rejected: ({ rejected, site }) =>
    rejected ? (
      <a href={linkTo({ view: 'rejects', site, since: ALL_TIME, until: '', reason: '' })}>{number(rejected)}</a>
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

export function Fleet({ answer: { data, error }, websites }: { answer: Answer<Status>; websites: Website[] }): VNode {
  const [filter, setFilter] = useState('');
  if (!data) return <Waiting error={error} />;
  const { agents, sources, outputs, store, version } = data;
  const siteName = (id: string): string => websites.find((site) => site.id === id)?.name ?? id;
  const wanted = agents.filter(({ name, site }) =>
    `${name} ${siteName(site)}`.toLowerCase().includes(filter.toLowerCase()),
  );
  return (
    <>
      <Problem error={error} />
      <dl class="card figures">
        <Figure
          label="Agents sending"
          value={number(agents.filter(({ silent }) => !silent).length)}
          note={`of ${number(agents.length)}`}
        />
        <Figure label="Lines a second" value={compact(sources.reduce((sum, { rate }) => sum + rate, 0))} />
        <Figure label="Records" value={number(store.records)} />
        <Figure label="Rejects" value={number(store.rejects)} />
        <Figure label="Store" value={size(store.bytes)} />
        <Figure label="Collector" value={version} />
      </dl>
      {agents.length > 10 && (
        <input
          type="search"
          aria-label="Find an agent"
          placeholder="Find an agent"
          onInput={({ currentTarget }) => setFilter(currentTarget.value)}
        />
      )}
      <Table
        title="Agents"
        rows={troubledFirst(wanted)}
        keyOf={({ site, source, name, run }) => JSON.stringify([site, source, name, run])}
        columns={{
          Agent: ({ name, site, source, version, warning, address }) =>
            named(name, siteName(site), source, version, warning && address),
          ...FLOW_COLUMNS,
        }}
        detail={(agent) => (
          <>
            {errorOf({ error: agent.warning })}
            {errorOf({ error: agent.date_warning })}
            {errorOf(agent)}
            <Files agent={agent} />
          </>
        )}
      />
      <Table
        title="Sources"
        rows={troubledFirst(sources)}
        keyOf={({ site, source }) => `${site}/${source}`}
        columns={{
          Source: ({ site, source, type }) => named(siteName(site), source, type === source ? undefined : type),
          ...FLOW_COLUMNS,
        }}
        detail={(source) =>
          (source.date_warning || source.error) && (
            <>
              {errorOf({ error: source.date_warning })}
              {errorOf(source)}
            </>
          )
        }
      />
      <Table
        title="Outputs"
        rows={troubledFirst(outputs)}
        keyOf={({ name }) => name}
        columns={{
          Output: ({ name, type }) => named(name, type),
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
