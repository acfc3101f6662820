// What each kind of value holds in practice. A rarer value is still read, by the field's own wider shape.
import { field, literal, type Usual } from '../tokens.ts';

function word(chars: RegExp): Usual {
  return { shape: 'word', chars };
}

/** Between square brackets it may hold more, as `[::1]` and Tomcat's logger `[/shop]` do. */
function withGroups(chars: RegExp): Usual {
  return { ...word(chars), balanced: true };
}

/** One of the texts, which have spaces between them. */
export function oneOf(texts: string): Usual {
  return { shape: { oneOf: texts.split(' ') } };
}

export const WORD: Usual = { shape: 'word' };
/** A number that has no sign, and is never `-`. */
export const COUNT: Usual = { chars: /\d/ };
export const WHOLE_NUMBER: Usual = { shape: 'integer' };
/** What an operator calls a server, a context or an application. */
export const NAME = word(/[\w.é-]/);
export const HEX = word(/[\da-fA-F]/);
export const UUID = word(/[\da-fA-F-]/);
/** An id that a client or a tracer made up. */
export const ID = word(/[\w.=-]/);

/** Names hold `$` in Java, and ``+`<>`` in .NET. `?` is an unknown caller, and `~` marks a shortened name. */
export const CLASS = word(/[\w.$+`<>?~é]/);
export const FUNCTION = word(/[\w$<>?~é]/);
export const LOGGER = withGroups(/[\w.$+`<>~é[\]-]/);
export const SOURCE_FILE = word(/[\w.$?é]/);
export const SOURCE_PATH = word(/[\w.$?é+:/\\-]/);
export const CPP_CLASS = word(/[\w:<>?*&é]/);
export const CPP_LOGGER = withGroups(/[\w.:<>é[\]-]/);

export const IP = word(/[\da-fA-F.:]/);
/** An address with any port, or `-`. */
export const SOCKET = withGroups(/[\da-fA-F.:[\]-]/);
export const HOST = withGroups(/[\w.[\]é-]/);
export const HOST_AND_PORT = withGroups(/[\w.:[\]é-]/);
/** The items of a list: addresses, `unknown`, and for an upstream also its name or `unix:/path`. */
export const FORWARDED: Usual = { chars: /[\w.:,[\]-]/, balanced: true };
export const UPSTREAMS: Usual = { chars: /[\w.:/[\]-]/, balanced: true };

export const METHOD: Usual = {
  ...oneOf('GET HEAD POST PUT DELETE CONNECT OPTIONS TRACE PATCH PURGE PROPFIND PROPPATCH MKCOL COPY MOVE LOCK UNLOCK'),
  empty: false,
};
export const PROTOCOL: Usual = { ...oneOf('HTTP/0.9 HTTP/1.0 HTTP/1.1 HTTP/2 HTTP/2.0 HTTP/3 HTTP/3.0'), empty: false };
/** A path is logged decoded, so it may hold spaces. A URI or a query is not, and is a `WORD`. */
export const PATH: Usual = { chars: /[^?]/ };
export const TLS_PROTOCOL = oneOf('SSLv2 SSLv3 TLSv1 TLSv1.1 TLSv1.2 TLSv1.3 -');
export const CACHE_STATUS = oneOf('MISS BYPASS EXPIRED STALE UPDATING REVALIDATED HIT -');
export const CIPHER = word(/[A-Za-z\d_-]/);

/** The parts of a request line outrank variables that hold one of them, as the whole line does. */
export const REQUEST: Usual = {
  parts: [
    field('request', 'word', { ...METHOD, target: 'method', rank: -1 }),
    literal(' '),
    field('request', 'word', { target: 'url', rank: -1 }),
    literal(' '),
    field('request', 'word', { ...PROTOCOL, target: 'protocol', rank: -1 }),
  ],
};
