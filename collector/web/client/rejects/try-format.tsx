// Tries a format on the newest rejects of one reason. It starts with the settings that their source has now.
import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { FormatResults } from '../../../query/http/try-format.ts';
import { ask } from '../api.ts';
import { day, second, visible } from '../format.ts';
import { Copyable } from '../frame/copyable.tsx';
import { Problem, Waiting } from '../frame/notice.tsx';
import { ValueList } from '../records/record-row.tsx';

const ORIGIN = ['site', 'source', 'agent', 'file'];

function Result({ result, open }: { result: FormatResults['results'][number]; open: boolean }): VNode {
  const { time, agent, file, raw, records, reason } = result;
  const values = Object.entries(records[0] ?? {}).filter(([name]) => !ORIGIN.includes(name));
  return (
    <details class="record tried" open={open}>
      <summary>
        <span class={`tag ${reason ? 'bad' : 'good'}`}>{reason ? 'rejected' : 'fits'}</span>
        <code>{visible(raw.slice(0, 2000))}</code>
      </summary>
      <ValueList
        record={reason ? { reason, arrived: `${day(time)} ${second(time)}`, agent, file } : Object.fromEntries(values)}
      />
    </details>
  );
}

/** The settings as members of a JSON object, to paste among the keys of a site or of a source's `parse`. */
function configLines(settings: FormatResults['settings']): string {
  return Object.entries(settings)
    .map(([name, value]) => `"${name}": ${JSON.stringify(value)}`)
    .join(',\n');
}

export function TryFormat({ query }: { query: string }): VNode {
  const [{ tried, first, error }, setState] = useState<{
    tried?: FormatResults;
    first?: FormatResults['settings'];
    error?: Error;
  }>({});
  const attempt = (settings: object): Promise<void> =>
    ask<FormatResults>(`api/rejects/try${query}`, undefined, settings).then(
      (tried) => setState((old) => ({ tried, first: old.first ?? tried.settings })),
      (error: Error) => setState((old) => ({ ...old, first: old.first ?? {}, error })),
    );
  useEffect(() => void attempt({}), []);
  if (!first) return <Waiting />;

  const submit = (event: Event): void => {
    event.preventDefault();
    void attempt(Object.fromEntries(new FormData(event.currentTarget as HTMLFormElement)));
  };
  const input = (name: keyof typeof first, placeholder: string): VNode => (
    <label class={name}>
      {name}
      <input name={name} defaultValue={first[name]} placeholder={placeholder} spellcheck={false} autocapitalize="off" />
    </label>
  );
  const results = tried?.results ?? [];
  const fitting = results.filter(({ reason }) => !reason).length;
  const json = error ? '' : configLines(tried?.settings ?? {});
  return (
    <section class="card">
      <div class="heading">
        <h2>Try a format</h2>
        <span class="note">Nothing is changed or stored.</span>
      </div>
      <form class="settings" onSubmit={submit}>
        <label class="logFormat">
          logFormat
          <textarea
            name="logFormat"
            rows={3}
            defaultValue={first.logFormat}
            placeholder="Paste the format from the server's config"
            spellcheck={false}
          />
        </label>
        {input('logType', 'nginx')}
        {input('timeLayout', 'optional')}
        {input('timeZone', 'optional')}
        {input('logRegex', 'beats logFormat')}
        <div class="verdict">
          <button type="submit" class="primary">
            Try
          </button>
          <span role="status">
            {!error && tried && `${fitting} of the newest ${results.length} fit.`}
            {!error && fitting > 0 && (
              <>
                {' '}
                Put these settings in the config, reload it, and run <code>nginxpulse-collector replay</code>.
              </>
            )}
          </span>
        </div>
      </form>
      <Problem error={error} />
      {json && (
        <div class="as-json">
          <p class="note">
            These settings as JSON, for the site or for its source's <code>parse</code>:
          </p>
          <Copyable key={json} text={json} />
        </div>
      )}
      {results.map((result, at) => (
        <Result key={at} result={result} open={at === 0} />
      ))}
    </section>
  );
}
