// Durations as Go writes them: 500ms, 1m30s, 1.5h.
import * as z from 'zod/mini';

const UNIT_MS: Record<string, number> = { ns: 1e-6, us: 1e-3, µs: 1e-3, μs: 1e-3, ms: 1, s: 1e3, m: 6e4, h: 36e5 };
/** Both signs for micro are escaped, since with one character outside ASCII, V8 keeps a bundle at twice its size. */
const PART = /(\d+(?:\.\d*)?|\.\d+)(ns|us|\u00b5s|\u03bcs|ms|s|m|h)/g;
const DURATION = new RegExp(`^\\s*[+-]?(0|(${PART.source})+)\\s*$`);
const ALLOWED = 'a duration with its unit, such as "500ms", "30s" or "1h30m"';
/** Node fires a longer timer at once. */
const MAX_TIMER_MS = 2 ** 31 - 1;

/** Milliseconds, or undefined for text that is no duration. */
export function parseDuration(text: string): number | undefined {
  if (!DURATION.test(text)) return undefined;
  let total = 0;
  for (const [, amount, unit = ''] of text.matchAll(PART)) total += Number(amount) * (UNIT_MS[unit] ?? 0);
  return text.includes('-') ? -total : total;
}

/**
 * A config key that gives whole milliseconds, fit for a timer. When it is absent, zero or negative it gives
 * `fallback`, as in NginxPulse.
 */
export function duration(
  fallback: string,
  description: string,
): z.ZodMiniPipe<z.ZodMiniPrefault<z.ZodMiniString<string>>, z.ZodMiniTransform<number, string>> {
  const text = z.string(`must be ${ALLOWED}`).check(z.regex(DURATION, `must be ${ALLOWED}`), z.describe(description));
  const toMilliseconds = (value: string): number =>
    Math.min(MAX_TIMER_MS, Math.ceil(Math.max(0, parseDuration(value) ?? 0) || (parseDuration(fallback) ?? 0)));
  return z.pipe(z.prefault(text, fallback), z.transform(toMilliseconds));
}
