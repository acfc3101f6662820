// The keys that say what is stored of a line. A site has them, and so has each of its sources.
import * as z from 'zod/mini';
import { described } from '../../shared/config/described.ts';
import { labelsKey, namesKey } from '../../shared/config/privacy-keys.ts';
import { type Labels, mergeLabels } from '../../shared/labels.ts';

/** Each rule is tested on every record, and has a count for each sender. */
export const MAX_DROP_RULES = 100;
const MAX_CONDITIONS = 20;

const condition = z.string().check(z.minLength(1));
const dropRule = z.union([condition, z.array(condition).check(z.minLength(1), z.maxLength(MAX_CONDITIONS))]);

const mask = z.object({
  ip: z.optional(described(z.enum(['prefix', 'hash']), 'Cut each address to /24 or /48, or store a keyed hash of it.')),
  params: namesKey('Names whose values are overwritten with *.'),
  remove: z.optional(
    described(z.array(z.string().check(z.trim())), 'Record keys, or fields.NAME, that are not stored.'),
  ),
});

export const ruleKeys = {
  drop: z.optional(
    described(
      z.array(dropRule).check(z.maxLength(MAX_DROP_RULES)),
      'Conditions as in a query. A record is left out if any entry holds, and a list holds if all of it does.',
    ),
  ),
  mask: z.optional(described(mask, 'What is changed or removed before anything is stored.')),
  labels: labelsKey,
};

export type WrittenDrop = z.output<typeof dropRule>;
export type WrittenMask = z.output<typeof mask>;

export interface WrittenRules {
  drop?: WrittenDrop[];
  mask?: WrittenMask;
  labels?: Labels;
}

export type Rules = WrittenRules & { drop: WrittenDrop[] };

/** A source adds to its site's rules, and can turn none of them off. A `mask` that would do nothing is left out. */
export function joinRules(site: WrittenRules, source: WrittenRules = {}): Rules {
  const both = (key: 'params' | 'remove'): string[] => [
    ...new Set([site, source].flatMap(({ mask }) => mask?.[key] ?? [])),
  ];
  const [ip, params, remove] = [source.mask?.ip ?? site.mask?.ip, both('params'), both('remove')];
  return {
    drop: [...(site.drop ?? []), ...(source.drop ?? [])],
    mask: ip || params.length > 0 || remove.length > 0 ? { ip, params, remove } : undefined,
    labels: mergeLabels(site.labels, source.labels),
  };
}
