// rsyslog writes a tab, a newline, a CR and an escape as `#011`, `#012`, `#015` and `#033`. It leaves a `#` as it is, so
// `order #0123` looks like one of them.
import type { Events } from '../events.ts';
import type { Unwrapped } from './unwrap.ts';

const ESCAPES = /#0(?:11|12|15|33)/g;
/** No digit follows, a CR ends its line, and an escape starts a colour. */
const LIKELY_ESCAPES = /#01[12](?!\d)|#015(?=#012|$)|#033(?=\[)/g;

function decoded(line: Unwrapped, escapes: RegExp): Unwrapped {
  const text = line.text.replace(escapes, (code) => String.fromCharCode(Number.parseInt(code.slice(1), 8)));
  return { ...line, text };
}

/** Undoes all of them if the format needs that, and else only the likely ones in a message or its stack trace. */
export function withoutSyslogEscapes(line: Unwrapped, events: Events): Unwrapped {
  if (line.envelope.kind !== 'syslog' || line.text.search(ESCAPES) < 0) return line;
  const [asWritten, likely] = [events.read(line), decoded(line, LIKELY_ESCAPES)];
  if ('time' in asWritten) return asWritten.mayGoOn ? likely : line;
  const readable = [likely, decoded(line, ESCAPES)].find((one) => 'time' in events.read(one));
  return readable ?? (events.current || events.grammar.multiline ? likely : line);
}
