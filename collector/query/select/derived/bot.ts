// Derives `bot` from `ua`. The isbot library tells crawlers and tools from browsers, and the name is then read from the text.
import { isBot } from 'isbot';
import type { Value } from '../../../store/record-json.ts';

/** No real user agent is longer, and this bounds the time for one. */
const MAX_LENGTH = 600;
const MAX_NAME_LENGTH = 60;
/** A user agent takes microseconds to judge, and comes again and again. This much text is remembered. */
const MAX_REMEMBERED_CHARACTERS = 4 * 1024 * 1024;
const ENTRY_OVERHEAD = 48;

/** Browsers differ mostly in these, which say nothing of who is asking. Without them, far fewer texts need judging. */
const LONG_VERSION = /\/\d+\.\d+\.\d[\d.]* (?=Safari|Mobile)/;
const CONTACTS = /\+?(?:https?:\/\/|www\.)[^\s;,)]*|[^\s;,(]+@[^\s;,)]+/gi;
/** What browsers say of themselves and of their machines, and bots repeat. */
const BROWSER_WORDS =
  /^(?:mozilla|compatible|msie|trident|windows|win\d\d|wow64|x11|x64|x86|i686|linux|ubuntu|macintosh|intel|iphone|ipad|cpu|android|applewebkit|khtml|like|gecko|chrome|chromium|safari|firefox|opera|edge?|version|mobile|rv|u|en[-_][a-z]{2})(?![a-z-])/i;

/** The name in a piece such as `Googlebot/2.1` or `Screaming Frog SEO Spider 19`. */
function nameIn(piece: string): string {
  return /[\p{L}\d](?:(?![ -]v?\d| - )[^/:])*/u.exec(piece)?.[0].trim() ?? '';
}

/** The names in a user agent that no browser would have there, in their order. */
function ownNames(ua: string): string[] {
  // A product ends after its version, and a comment at its punctuation.
  const pieces = ua.replace(CONTACTS, ';').split(/[;,()[\]{}|<>]|(?<=\/\S*)\s|(?<=Safari|Mobile|compatible)\s/);
  return pieces.map(nameIn).filter((name) => /\p{L}/u.test(name) && !BROWSER_WORDS.test(name));
}

function nameOf(ua: string): string {
  const [, declared = ''] = /\bcompatible[;,] ?([^;,)]*)/i.exec(ua) ?? [];
  const names = ownNames(ua);
  const [first] = /^(?:mozilla|opera)\b/i.test(ua) ? [] : names;
  // Among a browser's words, the bot's name is the one that isbot objects to.
  const marked = names.find((name) => isBot(`Mozilla/5.0 (X11) Gecko/1 ${name}/2 Firefox/1`));
  const host = /(?:\/\/|@)(?:www\.)?([\w.-]+)/.exec(ua)?.[1];
  return ownNames(declared)[0] ?? first ?? marked ?? host ?? names.at(-1) ?? ua;
}

const known = new Map<string, string | null>();
let characters = 0;

export function botOf(value: Value): string | undefined {
  if (typeof value !== 'string') return undefined;
  const ua = value.slice(0, MAX_LENGTH).replace(LONG_VERSION, '/1.1.1 ');
  let name = known.get(ua);
  if (name === undefined) {
    // A text that is a slice of a larger one would keep all of that in memory.
    const copy = structuredClone(ua);
    name = isBot(copy) ? nameOf(copy).slice(0, MAX_NAME_LENGTH) : null;
    characters += value.length + ENTRY_OVERHEAD;
    if (characters > MAX_REMEMBERED_CHARACTERS) {
      known.clear();
      characters = 0;
    }
    known.set(copy, name);
  }
  return name ?? undefined;
}
