// Rules in words, for the status and for the collector's -check.
import type { Site } from '../config/sites.ts';
import { replaceAddresses } from './addresses/find.ts';
import { PREFIX_MASK } from './addresses/masks.ts';
import { dropRulesOf } from './rules.ts';

export interface Dropped {
  rule: string;
  count: number;
}

export const IP_MASKS = { prefix: 'addresses are cut to /24 and /48', hash: 'addresses are stored as hashes' };

/** Each of the source's rules with its count. `countOf` takes a rule's id. */
export function droppedBy(site: Site, source: string | undefined, countOf: (id: string) => number): Dropped[] {
  const masksAddresses = site.rulesOf(source).mask?.ip !== undefined;
  // A rule may name one client. A network names none.
  const cut = (address: string): string =>
    PREFIX_MASK.of(address) === address ? address : `${PREFIX_MASK.of(address)}(masked)`;
  const shown = (text: string): string =>
    masksAddresses ? text.replace(/\S+/g, (word) => (/\/\d+$/.test(word) ? word : replaceAddresses(word, cut))) : text;
  return dropRulesOf(site, source).map(({ id, text }) => ({ rule: shown(text), count: countOf(id) }));
}

/** A sentence for each key of `mask`, and one for the labels. */
export function describeMaskAndLabels(site: Site, source: string | undefined): string[] {
  const { mask: { ip, params, remove } = {}, labels } = site.rulesOf(source);
  return [
    ip && `mask.ip: ${IP_MASKS[ip]}`,
    params?.length && `mask.params: the values of ${params.join(', ')} are overwritten`,
    remove?.length && `mask.remove: records lose ${remove.join(', ')}`,
    labels && `labels: ${JSON.stringify(labels)}`,
  ].flatMap((text) => text || []);
}
