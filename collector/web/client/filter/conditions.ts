// The conditions that a click on a value adds to the filter.
import { MAX_VALUE_LENGTH } from '../../../query/stats/value-length.ts';
import { narrowedBy } from '../address.ts';

/** A record with a status is a request, and any other is a log event. */
export const REQUESTS = 'status!=';
export const EVENTS = 'status=';

/** A value of the greatest length stands for all that begin with it. */
export function conditionFor(field: string, value: unknown, isNegated = false): string {
  const text = String(value).slice(0, MAX_VALUE_LENGTH);
  const [not, isCut] = [isNegated ? '!' : '', text.length === MAX_VALUE_LENGTH];
  // A condition loses the white space after its operator, and with no value it asks for absence. Those need a pattern.
  if (!isCut && /^[^\s=~]/.test(text)) return `${field}${not}=${text}`;
  const whole = text.replace(/[\ud800-\udbff]$/, '');
  return `${field}${not}~^${whole.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')}${isCut ? '' : '$'}`;
}

/** The link that narrows the filter to records with this value. */
export function linkToValue(field: string, value: unknown, also: string[] = []): string {
  if (field === 'site') return narrowedBy(also, { site: String(value) });
  return narrowedBy([...also, conditionFor(field, value)]);
}
