// The filter that all views share: the site, the time range, and the search.
import type { VNode } from 'preact';
import { type Address, go, linkTo, narrowedBy } from '../address.ts';
import { day, second, visible } from '../format.ts';
import type { ViewProps } from '../view-props.ts';
import { EVENTS, REQUESTS } from './conditions.ts';
import { RangePicker } from './range-picker.tsx';
import { filtersOf } from './typed-filter.ts';

const CHIP_NAMES = new Map([
  [REQUESTS, 'requests'],
  [EVENTS, 'log events'],
]);

function SitePicker({ address, websites, site }: ViewProps): VNode {
  return (
    <select
      aria-label="Site"
      value={address.site}
      onChange={({ currentTarget }) => go(linkTo({ site: currentTarget.value, reason: '' }))}
    >
      {websites.length > 1 && <option value="">All sites</option>}
      {!site && address.site && <option value={address.site}>{visible(address.site)}</option>}
      {websites.map(({ id, name }) => (
        <option key={id} value={id}>
          {name}
        </option>
      ))}
    </select>
  );
}

function SearchBox({ address: { view, grep, live } }: { address: Address }): VNode {
  const submit = (event: Event): void => {
    event.preventDefault();
    const form = event.currentTarget as HTMLFormElement;
    const typed = filtersOf(String(new FormData(form).get('text')).trim());
    go(narrowedBy(typed.where, { grep: typed.grep || grep }));
    form.reset();
  };
  const toggleLive = (): void => go(linkTo({ live: !live, until: '', around: '' }));
  return (
    <form class="search" onSubmit={submit}>
      <input
        name="text"
        type="search"
        aria-label="Filter"
        placeholder={view === 'fleet' ? 'A name, or source=app' : 'Text, or status>=500 url~^/api'}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
      />
      <button type="submit">Filter</button>
      {view === 'records' && (
        <button type="button" class="live" aria-pressed={live} onClick={toggleLive}>
          Live
        </button>
      )}
    </form>
  );
}

function Chips({ address: { view, where, grep, around }, filter }: ViewProps): VNode | null {
  if (where.length === 0 && !grep && !around) return null;
  const chip = (text: string, without: Partial<Address>, isApplied = true): VNode => (
    <li key={text}>
      <a href={linkTo(without)} aria-label={`Remove ${text}`} title={visible(text)}>
        {isApplied ? <span>{visible(text)}</span> : <s>{visible(text)}</s>} ×
      </a>
    </li>
  );
  const centre = Number.parseInt(around, 10);
  return (
    <ul class="chips" aria-label="Filters">
      {around && chip(centre < 8e15 ? `around ${day(centre)} ${second(centre)}` : around, { around: '' })}
      {where.map((text) =>
        chip(CHIP_NAMES.get(text) ?? text, { where: where.filter((it) => it !== text) }, filter.where.includes(text)),
      )}
      {grep && chip(`“${grep}”`, { grep: '' })}
      {where.length + Number(grep !== '') > 1 && (
        <li class="note">
          <a href={linkTo({ where: [], grep: '' })}>Clear</a>
        </li>
      )}
      {filter.where.length < where.length && (
        <li class="note">What is struck out does not apply to {view === 'fleet' ? 'the fleet' : `the ${view}`}.</li>
      )}
    </ul>
  );
}

export function FilterBar(props: ViewProps): VNode {
  const { address } = props;
  return (
    <search class="filter-bar">
      <div class="controls">
        <SitePicker {...props} />
        {address.view === 'fleet' || address.around ? (
          <span class="note">{address.around ? 'The lines around one record' : 'The fleet as it is now'}</span>
        ) : (
          <RangePicker address={address} />
        )}
      </div>
      <SearchBox address={address} />
      <Chips {...props} />
    </search>
  );
}
