import { Dialect } from './dialect.ts';
import { unwrap } from './envelope/unwrap.ts';
import type { Sink } from './events.ts';
import { LineReader } from './line-reader.ts';
import type { LogType } from './log-type.ts';
import { DETECTABLE_TYPES } from './log-types.ts';
import { hasUnreadValues, scoreOf } from './score.ts';
import { encodingNamed, lineEnd, withoutMarks } from './text/encoding.ts';
import { LOCAL_ZONE } from './time/zones.ts';
import type { ParseSettings } from './types.ts';

/** A few hundred lines. Every type reads them all. */
const MAX_SAMPLE_BYTES = 64 * 1024;
/** Each is less than a key, so it only decides between types that give the same keys. */
const UNREAD_VALUES = 0.5;
const OTHER_LOG = 0.1;

/** The built-in type that explains a log's first lines best, if one does. Of `settings`, the type's keys do not count. */
export function detectLogType(sample: Buffer, settings: ParseSettings): string | undefined {
  const encoding = encodingNamed(settings.encoding);
  const end = sample.length > MAX_SAMPLE_BYTES ? lineEnd(sample, MAX_SAMPLE_BYTES, encoding) : sample.length;
  const lines = encoding.decode(sample.subarray(0, end)).split('\n').map(withoutMarks);
  const { timeLayout, envelope = 'auto' } = settings;
  // Docker's envelope is JSON too, which explains nothing of the lines inside it.
  const isDocker = (line: string): boolean => Boolean(unwrap('docker', line, { arrival: 0, zone: LOCAL_ZONE }));
  const inside =
    envelope === 'auto' && lines.some(isDocker) ? bestType(lines, { timeLayout, envelope: 'docker' }) : undefined;
  return (inside ?? bestType(lines, { timeLayout, envelope }))?.names[0];
}

function bestType(lines: string[], settings: ParseSettings): LogType | undefined {
  const scores = DETECTABLE_TYPES.map(({ names: [logType] }) =>
    totalScore(lines, new Dialect({ ...settings, logType })),
  );
  const best = Math.max(...scores);
  return best > 0 ? DETECTABLE_TYPES[scores.indexOf(best)] : undefined;
}

function totalScore(lines: string[], dialect: Dialect): number {
  let total = 0;
  const ignore = (): void => undefined;
  const sink: Sink = {
    record(event, { text }) {
      const isOtherLog = event.mayGoOn !== reader.events.grammar.multiline;
      total += Math.max(
        0,
        scoreOf(event, text) - (hasUnreadValues(event) ? UNREAD_VALUES : 0) - (isOtherLog ? OTHER_LOG : 0),
      );
    },
    reject: ignore,
    mismatch: ignore,
    notice: ignore,
  };
  const reader = new LineReader(dialect, {}, { origin: { site: '', source: '' }, arrival: Date.now() }, sink);
  for (const [index, line] of lines.entries()) reader.take(line, index + 1);
  reader.flush('end');
  // The same points, added up in another order, must not differ by a rounding error.
  return Math.round(total * 10);
}
