// What the two configs share of the keys `redact`, `mask`, `drop` and `labels`.
import * as z from 'zod/mini';
import { labelsSchema } from '../labels.ts';
import { described } from './described.ts';
import type { Guard } from './guards.ts';

/** Each name is one more alternative in a pattern that reads every byte. */
const MAX_NAMES = 100;
const NAME_RULE = 'must be one whole name, such as "token", with no space, wildcard or =';
const VARIABLE_RULE = 'must be the name as it stands in a request, such as "token" for $arg_token';

export function namesKey(description: string): z.ZodMiniOptional<z.ZodMiniType<string[], string[]>> {
  const name = z
    .string()
    .check(
      z.trim(),
      z.regex(/^[^\x00-\x20=&?*%,;|"'\\/^+(){}<>]{1,128}$/, NAME_RULE),
      z.regex(/^(?!\$(arg|cookie|http)_)/, VARIABLE_RULE),
    );
  return z.optional(described(z.array(name).check(z.maxLength(MAX_NAMES)), description));
}

export const labelsKey = z.optional(described(labelsSchema, "Names and texts that are added to each record's labels."));

const HARM = 'could let through what must not be stored';

/** How people get these keys wrong. Each config adds where they belong. */
export const PRIVACY_GUARDS = {
  redact: {
    otherNames: /redact|scrub|censor|saniti[sz]|obfuscat|sensitive|^(hide|hidden|strip)/,
    harm: HARM,
  },
  mask: { otherNames: /mask|anonym|pseudonym|privacy|gdpr|haships?|iphash/, harm: HARM },
  drop: {
    otherNames: /^drop|^discard|^filters?$|^(exclude|ignore|skip)(lines?|records?|events?|when|if|urls?)$/,
    harm: HARM,
  },
  labels: { objectNames: /labels?$|^tags?$|^(add|extra)?fields$/, harm: 'would leave records without their labels' },
} satisfies Record<string, Omit<Guard, 'key'>>;
