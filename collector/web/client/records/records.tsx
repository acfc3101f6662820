import type { VNode } from 'preact';
import { type Address, go, linkTo, rangeOf } from '../address.ts';
import { filtersOf, namesField } from '../filter/filters.ts';
import { number, visible } from '../format.ts';
import { Incomplete, Problem } from '../frame/notice.tsx';
import { conditionFor } from '../overview/top-list.tsx';
import type { ViewProps } from '../view-props.ts';
import { RecordRow } from './record-row.tsx';
import { useRecords } from './use-records.ts';

/** A longer value is matched by its beginning, which keeps the address within what proxies take. */
const MAX_VALUE_LENGTH = 500;

function SearchBar({ address: { where, grep, live } }: { address: Address }): VNode {
  const submit = (event: Event): void => {
    event.preventDefault();
    const form = event.currentTarget as HTMLFormElement;
    const text = String(new FormData(form).get('text')).trim();
    const typed = filtersOf(text);
    go(linkTo({ where: [...new Set([...where, ...typed.where])], grep: typed.grep || grep }));
    form.reset();
  };
  const chip = (text: string, without: Partial<Address>): VNode => (
    <li key={text}>
      <a href={linkTo(without)} aria-label={`Remove ${text}`}>
        <span>{visible(text)}</span> ×
      </a>
    </li>
  );
  return (
    <>
      <form class="search" onSubmit={submit}>
        <input
          name="text"
          type="search"
          aria-label="Filter"
          placeholder="Text, or status>=500 url~^/api"
          autocomplete="off"
          autocapitalize="off"
          spellcheck={false}
        />
        <button type="submit">Filter</button>
        <button type="button" class="live" aria-pressed={live} onClick={() => go(linkTo({ live: !live, until: '' }))}>
          Live
        </button>
      </form>
      {(where.length > 0 || grep) && (
        <ul class="chips" aria-label="Filters">
          {where.map((text) => chip(text, { where: where.filter((other) => other !== text) }))}
          {grep && chip(`“${grep}”`, { grep: '' })}
        </ul>
      )}
    </>
  );
}

export function Records({ address }: ViewProps): VNode {
  const { where, grep, live } = address;
  const { rows, next, searching, skipped, reason, error, more } = useRecords(
    { ...rangeOf(address), where, grep },
    live,
  );
  const linkOf = (field: string, value: string): string =>
    linkTo({
      where: [...new Set([...where, conditionFor(field, value.slice(0, MAX_VALUE_LENGTH), MAX_VALUE_LENGTH)])],
    });
  const unknown = error && where.find((text) => !namesField(text));
  const shown =
    rows.length === 0
      ? 'No records match in this time range.'
      : `${next ? 'The newest' : reason ? 'The readable' : 'All'} ${number(rows.length)}.`;
  const following = skipped
    ? 'Records arrive faster than they can be shown, so some are skipped.'
    : 'New records appear at the top.';
  return (
    <>
      <SearchBar address={address} />
      <Problem error={error} />
      <Incomplete reason={reason} />
      {unknown && (
        <a href={linkTo({ where: where.filter((text) => text !== unknown), grep: unknown })}>
          Search for “{visible(unknown)}” as text
        </a>
      )}
      {rows.length > 0 && (
        <div class="card records">
          {rows.map(({ id, record }) => (
            <RecordRow key={id} record={record} linkOf={linkOf} />
          ))}
        </div>
      )}
      <p class="ending">
        <span role="status">{searching ? 'Searching…' : error ? '' : live ? following : shown}</span>
        {next && !live && (
          <button type="button" disabled={searching} onClick={more}>
            Show older
          </button>
        )}
      </p>
    </>
  );
}
