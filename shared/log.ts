// The programs' own log: readable on a terminal, JSON elsewhere. Writes are synchronous, so an exit loses none.
import { mkdirSync, openSync, writeSync } from 'node:fs';
import { dirname } from 'node:path';
import { ConfigError, messageOf } from './errors.ts';

type Level = 'info' | 'warn' | 'error';
type Entry = [message: string] | [fields: object, message: string];

/** Each entry is one line of JSON, with `level`, `time`, the log's own fields, the entry's fields and `msg`. */
export class Log {
  level: 'info' | 'silent' = 'info';

  constructor(
    private readonly write: (line: string) => void,
    private readonly fields: object = {},
  ) {}

  /** A log that adds these fields to each entry. */
  child(fields: object): Log {
    const child = new Log(this.write, { ...this.fields, ...fields });
    child.level = this.level;
    return child;
  }

  info(...entry: Entry): void {
    this.add('info', entry);
  }

  warn(...entry: Entry): void {
    this.add('warn', entry);
  }

  error(...entry: Entry): void {
    this.add('error', entry);
  }

  private add(level: Level, entry: Entry): void {
    if (this.level === 'silent') return;
    const [fields, msg] = entry.length === 1 ? [{}, ...entry] : entry;
    this.write(`${JSON.stringify({ level, time: isoTime(new Date()), ...this.fields, ...fields, msg })}\n`);
  }
}

/** It equals `toISOString`, which in Node 24 loads the names of all time zones, and keeps over a megabyte for them. */
function isoTime(date: Date): string {
  const pad = (value: number, digits = 2): string => String(value).padStart(digits, '0');
  const day = `${date.getUTCFullYear()}-${pad(date.getUTCMonth() + 1)}-${pad(date.getUTCDate())}`;
  const clock = `${pad(date.getUTCHours())}:${pad(date.getUTCMinutes())}:${pad(date.getUTCSeconds())}`;
  return `${day}T${clock}.${pad(date.getUTCMilliseconds(), 3)}Z`;
}

let write = writerTo(process.stderr);

export const log = new Log((line) => write(line));

/** Sends the log to `stderr`, `stdout` or the file at that path. */
export function setLogDestination(destination: string): void {
  if (destination === 'stderr' || destination === 'stdout') {
    write = writerTo(process[destination]);
    return;
  }
  try {
    mkdirSync(dirname(destination), { recursive: true, mode: 0o700 });
    const fd = openSync(destination, 'a', 0o600);
    write = writerTo({ isTTY: process.getBuiltinModule('node:tty').isatty(fd), write: (text) => writeSync(fd, text) });
  } catch (error) {
    throw new ConfigError(`cannot open the log file ${destination}: ${messageOf(error)}`);
  }
}

/** Spells out control characters and direction overrides, so that text from outside can't drive a terminal. */
export function printable(text: string): string {
  return text.replace(/[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g, (character) => {
    const hex = character.charCodeAt(0).toString(16).toUpperCase();
    return hex.length > 2 ? `\\u${hex}` : `\\x${hex.padStart(2, '0')}`;
  });
}

/** One of the log's JSON lines as a terminal shows it. */
export function readable(line: string): string {
  const { level, time, msg = '', ...fields } = JSON.parse(line);
  const details = Object.entries(fields).map(([key, value]) => ` ${key}=${JSON.stringify(value)}`);
  const clock = new Date(time).toTimeString().slice(0, 8);
  return `${clock} ${level.toUpperCase().padEnd(5)} ${printable(msg + details.join(''))}\n`;
}

function writerTo(output: { isTTY: boolean; write(text: string): unknown }): (line: string) => void {
  return (line) => {
    try {
      output.write(output.isTTY ? readable(line) : line);
    } catch {
      // A log on a full disk must not stop the work.
    }
  };
}
