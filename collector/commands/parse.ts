// `nginxpulse-collector parse`: log lines in, records out, by the daemon's own parser and with no config.
import { createReadStream } from 'node:fs';
import { ConfigError, messageOf } from '../../shared/errors.ts';
import { withFlags } from '../../shared/flags.ts';
import { printable } from '../../shared/log.ts';
import { detectLogType } from '../parse/detect.ts';
import { tooLong } from '../parse/hints.ts';
import { createParser } from '../parse/parser.ts';
import { encodingNamed, lineEnd } from '../parse/text/encoding.ts';
import type { ParseContext, Parsed, Parser, ParserState, ParseSettings } from '../parse/types.ts';
import { MAX_LINE_BYTES, openText, piecesOf } from './parse-input.ts';

const COMMAND = {
  usage:
    'Usage: nginxpulse-collector parse [flags] [FILE...]\n\n' +
    'Prints the records of log files, gzipped or not, or of standard input, as JSON lines.\n' +
    'With no type, format or regex it detects the type. Rejected lines go to standard error.',
  positionals: true,
  flags: {
    'log-type': { value: 'TYPE', help: 'A built-in type, or the dialect of -log-format. Default for a format: nginx.' },
    'log-format': { value: 'FORMAT', help: "The format from the server's config, bare or as the whole directive." },
    'log-regex': { value: 'REGEX', help: "A regular expression in Go's syntax, with named groups." },
    'time-layout': { value: 'LAYOUT', help: "How a captured time is written, as Go's reference time." },
    'time-zone': {
      value: 'ZONE',
      help: "The zone of times that name none, such as Europe/Berlin. Default: this machine's.",
    },
    encoding: { value: 'NAME', help: 'Such as gbk or windows-1252. Default: UTF-8, or what a byte order mark says.' },
    envelope: {
      value: 'KIND',
      help: 'What each line is wrapped in: auto, none, docker, cri or syslog. Default: auto.',
    },
  },
} as const;

const STDIN = '-';
const NO_TYPE = 'no built-in type matches. Give -log-format with its -log-type, or -log-regex.';
/** Enough of a rejected line to recognise it. */
const SHOWN_LENGTH = 500;

function print(stream: NodeJS.WriteStream, data: string | Buffer): Promise<void> {
  return new Promise((resolve) => stream.write(data, () => resolve()));
}

function note(file: string, text: string, line?: number): string {
  const place = `${file === STDIN ? 'stdin' : file}${line ? `: line ${line}` : ''}`;
  return `${printable(`${place}: ${text}`)}\n`;
}

/** Gives the number of rejected lines. */
async function parseFile(file: string, settings: ParseSettings, configured: Parser): Promise<number> {
  const input = file === STDIN ? process.stdin : createReadStream(file, { highWaterMark: 1 << 20 });
  const { chunks, mark } = await openText(input);
  const encoding = encodingNamed(mark ?? settings.encoding);
  const { newline } = encoding;
  const origin = { site: 'parse', source: 'parse', file: file === STDIN ? undefined : file };
  const context = (): ParseContext => ({ origin, arrival: Date.now(), encoding: mark, maxLineBytes: MAX_LINE_BYTES });
  let undetected = !(settings.logType || settings.logFormat || settings.logRegex);
  let parser = configured;
  let state: ParserState = {};
  let [lines, rejected] = [0, 0];
  const told = new Set<string>();

  async function show(parsed: Pick<Parsed, 'records' | 'rejects' | 'lines'>): Promise<void> {
    for (const { bytes } of parsed.records) await print(process.stdout, bytes);
    const reports = parsed.rejects.map(
      ({ line, reason, raw }) => `${note(file, reason, lines + line)}  ${printable(raw.slice(0, SHOWN_LENGTH))}\n`,
    );
    if (reports.length > 0) await print(process.stderr, reports.join(''));
    rejected += reports.length;
    lines += parsed.lines;
  }

  async function take(parsed: Parsed): Promise<void> {
    await show(parsed);
    for (const notice of parsed.notices.filter((one) => !told.has(one))) {
      told.add(notice);
      await print(process.stderr, note(file, notice));
    }
    parsed.release();
    state = parsed.state;
  }

  /** A parser groups records by day. Lines of several days go again one by one, so that the output keeps their order. */
  async function takeLines(bytes: Buffer): Promise<number> {
    const parsed = parser.parse(bytes, state, context());
    if (parsed.records.length < 2 || parsed.lines < 2) await take(parsed);
    else {
      parsed.release();
      for (let at = 0; at < parsed.consumed; ) {
        at += await takeLines(bytes.subarray(at, lineEnd(bytes, at, encoding) + newline.length));
      }
    }
    return parsed.consumed;
  }

  try {
    for await (const { body: bytes, overlong, length, tail } of piecesOf(chunks, encoding)) {
      if (overlong) {
        const size = tail.subarray(-newline.length).equals(newline) ? length - newline.length : length;
        const raw = parser.decode(bytes, context());
        await show({ records: [], rejects: [{ line: 1, reason: tooLong(size, MAX_LINE_BYTES, raw), raw }], lines: 1 });
        continue;
      }
      const logType = undetected && detectLogType(bytes, { ...settings, encoding: encoding.name });
      if (logType) {
        [undetected, parser] = [false, createParser({ ...settings, logType })];
        await print(process.stderr, note(file, `detected log type ${logType}`));
      }
      for (let rest = bytes; rest.length > 0; ) rest = rest.subarray(await takeLines(rest));
    }
  } finally {
    await take(parser.flush(state, context()));
  }
  if (undetected && rejected > 0) await print(process.stderr, note(file, NO_TYPE));
  return rejected;
}

export const parseCommand = withFlags(COMMAND, async ({ flags, positionals }) => {
  const settings: ParseSettings = {
    logType: flags['log-type'],
    logFormat: flags['log-format'],
    logRegex: flags['log-regex'],
    timeLayout: flags['time-layout'],
    timeZone: flags['time-zone'],
    encoding: flags.encoding,
    envelope: flags.envelope,
  };
  const parser = createParser(settings);
  for (const warning of parser.warnings()) await print(process.stderr, `${printable(warning)}\n`);
  let exitCode = 0;
  for (const file of positionals.length > 0 ? positionals : [STDIN]) {
    try {
      if ((await parseFile(file, settings, parser)) > 0) exitCode = 1;
    } catch (error) {
      if (error instanceof ConfigError) throw error;
      await print(process.stderr, note(file, `cannot be read to its end: ${messageOf(error)}`));
      exitCode = 1;
    }
  }
  return exitCode;
});
