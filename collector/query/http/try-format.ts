// `/api/rejects/try`: parses stored rejects again with other settings, and stores nothing.
import * as z from 'zod/mini';
import { ConfigError } from '../../../shared/errors.ts';
import type { StoredReject } from '../../ingest/portion.ts';
import { prepareHints } from '../../parse/hints.ts';
import { createParser, stateOfReject } from '../../parse/parser.ts';
import type { ParseContext, Parser, ParseSettings } from '../../parse/types.ts';
import { parseWhole } from '../../parse/whole.ts';
import { withStandIns } from '../../rules/addresses/stand-ins.ts';
import { withinTimeLimit } from './time-limit.ts';

/** This is several times the length of the longest formats in use. */
const MAX_SETTING_LENGTH = 8192;
/** The most text that one request parses. The first reject is always tried, even if it is longer. */
const MAX_CHARACTERS = 256 * 1024;

const text = z.optional(z.string().check(z.maxLength(MAX_SETTING_LENGTH)));
const settingsSchema = z.strictObject({
  logType: text,
  logFormat: text,
  logRegex: text,
  timeLayout: text,
  timeZone: text,
  envelope: text,
});

/** What came of one reject. It has no `reason` if the whole reject parsed. */
interface Result extends Pick<StoredReject, 'time' | 'agent' | 'file' | 'raw'> {
  records: Record<string, unknown>[];
  reason?: string;
}

export interface FormatResults {
  /** The settings that were tried: the source's, overridden by the request's. */
  settings: ParseSettings;
  results: Result[];
}

/** As in the config: naming a type, format or regex replaces all three. An empty text stands for the default. */
export function overrideSettings(configured: ParseSettings, body: unknown): ParseSettings {
  const { data } = settingsSchema.safeParse(body);
  if (!data) {
    const keys = Object.keys(settingsSchema.shape).join(', ');
    throw new ConfigError(
      `the body must be an object with any of ${keys}, each a text of at most ${MAX_SETTING_LENGTH} characters`,
    );
  }
  const { logType, logFormat, logRegex } =
    (data.logType ?? data.logFormat ?? data.logRegex) === undefined ? configured : data;
  const { timeLayout = configured.timeLayout, timeZone = configured.timeZone, envelope = configured.envelope } = data;
  return Object.fromEntries(
    Object.entries({ logType, logFormat, logRegex, timeLayout, timeZone, envelope }).filter(([, value]) => value),
  );
}

function tryOn(parser: Parser, reject: StoredReject): Result {
  const { time, site, source, agent, file, labels, raw, zone } = reject;
  const origin = { site, source, agent, file, labels };
  const context: ParseContext = { origin, arrival: Date.parse(time), zone, encoding: 'utf-8' };
  const result: Result = { time, agent, file, raw, records: [] };
  const state = stateOfReject(reject.context);
  for (const { records, rejects } of parseWhole(parser, Buffer.from(`${raw}\n`), context, state)) {
    const lines = records.flatMap(({ bytes }) => bytes.toString().split('\n').slice(0, -1));
    result.records.push(...lines.map((line) => JSON.parse(line)));
    result.reason ??= rejects[0]?.reason;
  }
  return result;
}

export function tryFormat(settings: ParseSettings, rejects: StoredReject[]): FormatResults {
  let characters = 0;
  const tried = rejects.filter(({ raw }, at) => {
    characters += raw.length;
    return at === 0 || characters <= MAX_CHARACTERS;
  });
  prepareHints();
  return withinTimeLimit('these settings are too slow on these lines: simplify the regex, or use a logFormat', () => {
    const parser = withStandIns(createParser(settings), { inLines: true });
    return { settings, results: tried.map((reject) => tryOn(parser, reject)) };
  });
}
