import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { type Address, ALL_TIME, go, linkTo, withRange } from '../address.ts';
import { localIso } from '../format.ts';

const PRESETS = ['15m', '1h', '6h', '24h', '7d', '30d', ALL_TIME];
const ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;

function Bound({ label, name, value }: { label: string; name: string; value: string }): VNode {
  const isDate = /^\d{4}-/.test(value) && !Number.isNaN(Date.parse(value));
  return (
    <label>
      {label}
      <input type="datetime-local" name={name} defaultValue={isDate ? localIso(value).slice(0, 16) : ''} />
    </label>
  );
}

function apply(event: Event): void {
  event.preventDefault();
  const form = new FormData(event.currentTarget as HTMLFormElement);
  const bound = (name: string): string => (form.get(name) ? new Date(String(form.get(name))).toISOString() : '');
  go(linkTo(withRange(bound('since') || ALL_TIME, bound('until'))));
}

export function RangePicker({ address: { since, until } }: { address: Address }): VNode {
  const isPreset = !until && PRESETS.includes(since);
  const [custom, setCustom] = useState(!isPreset);
  useEffect(() => setCustom(!isPreset), [since, until]);
  return (
    <>
      <nav class="segments" aria-label="Time range">
        {PRESETS.map((preset) => (
          <a key={preset} href={linkTo(withRange(preset))} aria-current={isPreset && preset === since}>
            {preset === ALL_TIME ? 'All' : preset}
          </a>
        ))}
        <button type="button" aria-expanded={custom} aria-current={!isPreset} onClick={() => setCustom(!custom)}>
          Custom
        </button>
      </nav>
      {custom && (
        <form key={since + until} class="bounds" onSubmit={apply}>
          <Bound label="From" name="since" value={since} />
          <Bound label="To" name="until" value={until} />
          <button type="submit">Apply</button>
        </form>
      )}
      <span class="note zone">Times in {ZONE}</span>
    </>
  );
}
