// The programs' own log: readable on a terminal, JSON elsewhere. Writes are synchronous, so an exit loses none.
import { mkdirSync, openSync, writeSync } from 'node:fs';
import { dirname } from 'node:path';
import { isatty } from 'node:tty';
import pino from 'pino';
import { ConfigError, messageOf } from './errors.ts';

export type Log = pino.Logger;

let write = writerTo(2, (text) => process.stderr.write(text));

export const log: Log = pino(
  { base: null, timestamp: pino.stdTimeFunctions.isoTime, formatters: { level: (level) => ({ level }) } },
  { write: (line) => write(line) },
);

/** Sends the log to `stderr`, `stdout` or the file at that path. */
export function setLogDestination(destination: string): void {
  if (destination === 'stderr' || destination === 'stdout') {
    write = writerTo(process[destination].fd, (text) => process[destination].write(text));
    return;
  }
  try {
    mkdirSync(dirname(destination), { recursive: true, mode: 0o700 });
    const fd = openSync(destination, 'a', 0o600);
    write = writerTo(fd, (text) => writeSync(fd, text));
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

/** One of pino's JSON lines as a terminal shows it. */
export function readable(line: string): string {
  const { level, time, msg = '', ...fields } = JSON.parse(line);
  const details = Object.entries(fields).map(([key, value]) => ` ${key}=${JSON.stringify(value)}`);
  const clock = new Date(time).toTimeString().slice(0, 8);
  return `${clock} ${level.toUpperCase().padEnd(5)} ${printable(msg + details.join(''))}\n`;
}

function writerTo(fd: number, put: (text: string) => void): (line: string) => void {
  const terminal = isatty(fd);
  return (line) => {
    try {
      put(terminal ? readable(line) : line);
    } catch {
      // A log on a full disk must not stop the work.
    }
  };
}
