// Finds the IP addresses in a text. The text may be escaped or percent-encoded, as a rejected line is.
// ../window/assembly/members.ts rules out the values that need no search, so a new spelling must be taught to it too.
import { isIPv6 } from 'node:net';
import { AFTER_ESCAPE, holdsAt } from '../../../shared/redact/escapes.ts';
import { ipv4Number } from '../../parse/record/ipv4.ts';

/** Gives what stands in an address's place. */
export type Replace = (address: string) => string;

const MAY_HAVE_IPV6 = /::|:[\da-f]{1,4}:[\da-f]{1,4}:|%3a/i;
const MAY_HAVE_ADDRESS = new RegExp(String.raw`\.\d+\.\d+\.\d|${MAY_HAVE_IPV6.source}`, 'i');
const ONLY_IPV6_CHARACTERS = /^[\da-f:.]+$/i;
const DOTTED = /(?<!\d)\d+(?:\.\d+){3,}/g;
const WITH_COLONS = /(?<![\da-f])[\da-f]*(?:(?::|%3a)[\da-f]*){2,}(?:(?:\.\d{1,3}){3}(?!\.?\d))?/gi;
const ENCODED_COLON = /%3a/gi;
const ESCAPE_END = new RegExp(AFTER_ESCAPE, 'iy');
const NEAR_ESCAPE = /(?<=[%\\#].{0,5})/y;
/** So many of a number's first digits may be those of an escape, as in `%2520`. */
const MAX_ESCAPE_DIGITS = 8;
/** A public, private or link-local IPv6 address. Nothing else in a log begins so. */
const USUAL_IPV6 = /^[23f][\da-f]{3}:/i;
/** A line's end or a format may cut an address short. A year and an hour, as in nginx's time, begin none. */
const CUT_IPV6 = /^(?=[23][\da-f]{3}:(?![0-2]\d:))(?:[\da-f]{1,4}:){3,6}[\da-f]{1,4}$/i;
const WORD = /\w/;

const BROWSERS = 'Chrome|Chromium|CriOS|Edge?|EdgA|EdgiOS|OPR|Opera|Firefox|Safari|Vivaldi|Whale|Browser';
/** A version can have four numbers too, as in `Chrome/120.0.0.0` and `v1.2.3.4`. */
const VERSION = new RegExp(String.raw`(?<=(?:${BROWSERS})/|\bv)`, 'y');
const VERSION_IN_USER_AGENT = /(?<=[A-Za-z]\/|\brv:|\bv)/y;

/** Where an address in the run from `start` may begin: after an escape that reaches into the run, or else at `start`. */
function startsOf(text: string, start: number, end: number): number[] {
  if (!holdsAt(NEAR_ESCAPE, text, start)) return [start];
  let after = Math.min(end - 1, start + MAX_ESCAPE_DIGITS);
  while (after > start && !holdsAt(ESCAPE_END, text, after)) after--;
  return after > start ? [after, start] : [start];
}

function inDotted(text: string, start: number, end: number, version: RegExp, replace: Replace): string {
  for (const from of holdsAt(version, text, start) ? [] : startsOf(text, start, end)) {
    if (ipv4Number(text, from, end) >= 0) return text.slice(start, from) + replace(text.slice(from, end));
    const numbers = text.slice(from, end).split('.');
    const address = numbers.slice(0, 4).join('.');
    // Some tools write a port as a fifth number. An object identifier has small ones, or more.
    if (numbers.length === 5 && Number(numbers[4]) > 255 && ipv4Number(address) >= 0)
      return text.slice(start, from) + replace(address) + text.slice(from + address.length, end);
  }
  return text.slice(start, end);
}

/** `Db::add` and `items[::2]` are valid addresses too, so an unusual one must have a digit, and stand alone. */
function isMeant(address: string, text: string, from: number, to: number): boolean {
  if (!isIPv6(address) || !/\d/.test(address)) return false;
  if (USUAL_IPV6.test(address) || /^::ffff:/i.test(address)) return true;
  // A fingerprint of eight bytes.
  if (/^(?:\w\w:){7}\w\w$/.test(address)) return false;
  const startsWord = !WORD.test(text.charAt(from - 1)) || holdsAt(ESCAPE_END, text, from);
  return startsWord && !WORD.test(text.charAt(to)) && !address.startsWith('::');
}

function inColons(text: string, start: number, end: number, replace: Replace): string {
  const run = text.slice(start, end);
  const colons = [...run.matchAll(/:|%3a/gi)];
  const [first, last] = [colons[0], colons.at(-1)];
  if (!first || !last) return run;
  // A word's last letters and a colon may stand before the address, and a colon and a port after it.
  for (const from of [...startsOf(text, start, start + first.index + 1), start + first.index + first[0].length]) {
    for (const to of [end, start + last.index]) {
      const address = text.slice(from, to).replace(ENCODED_COLON, ':').replace(CUT_IPV6, '$&::');
      if (!isMeant(address, text, from, to)) continue;
      return text.slice(start, from) + replace(address).replaceAll(':', last[0]) + text.slice(to, end);
    }
  }
  return run;
}

export function replaceAddresses(text: string, replace: Replace, isUserAgent = false): string {
  if (!MAY_HAVE_ADDRESS.test(text)) return text;
  if (ipv4Number(text) >= 0 || (ONLY_IPV6_CHARACTERS.test(text) && isIPv6(text))) return replace(text);
  const rest = MAY_HAVE_IPV6.test(text)
    ? text.replace(WITH_COLONS, (run, at) => inColons(text, at, at + run.length, replace))
    : text;
  const version = isUserAgent ? VERSION_IN_USER_AGENT : VERSION;
  return rest.replace(DOTTED, (run, at) => inDotted(rest, at, at + run.length, version, replace));
}

export function addressesIn(text: string): string[] {
  const found: string[] = [];
  replaceAddresses(text, (address) => {
    found.push(address);
    return '';
  });
  return found;
}
