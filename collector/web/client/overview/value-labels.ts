// How a field's value is shown in a list or a table.
import { visible } from '../format.ts';

const REGIONS = new Intl.DisplayNames('en', { type: 'region' });

export function labelOf(field: string, value: unknown): string {
  const text = String(value);
  if (field === 'geo.country' && /^[A-Z]{2}$/.test(text)) return REGIONS.of(text) ?? text;
  if (field !== 'ua') return visible(text);
  // Nearly every browser says these, and they would push what differs out of sight.
  return visible(text.replace(/^Mozilla\/5\.0 (?=\()/, '… ').replace(/AppleWebKit\/\S+ \(KHTML, like Gecko\)/, '…'));
}
