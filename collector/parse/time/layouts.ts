// Layouts of time that several dialects share.
import { choice, literal, optional, type Token, time } from '../tokens.ts';

const COLON = literal(':');
const SLASH = literal('/');

/** `05:06:07` */
export const CLOCK: Token[] = [time('hour'), COLON, time('minute'), COLON, time('second')];

/** `2026-03-04` */
export const ISO_DATE: Token[] = [time('year'), literal('-'), time('month'), literal('-'), time('day')];

/** `.089` or `,089123`, or nothing. */
export const ANY_FRACTION: Token = optional(choice([literal('.')], [literal(',')]), time('fraction'));

/** `2026-03-04T05:06:07.089+01:00`, where the fraction and the zone may be missing. */
export const ISO_TIME: Token[] = [...ISO_DATE, literal('T'), ...CLOCK, ANY_FRACTION, optional(time('zone'))];

/** `04/Mar/2026:05:06:07`, without the zone that follows it in the common log format. */
export const COMMON_LOCAL_TIME: Token[] = [time('day'), SLASH, time('monthName'), SLASH, time('year'), COLON, ...CLOCK];

/** `04/Mar/2026:05:06:07 +0100` */
export const COMMON_TIME: Token[] = [...COMMON_LOCAL_TIME, literal(' '), time('zone')];
