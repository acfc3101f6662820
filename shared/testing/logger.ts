import { type Logger, pino } from 'pino';

/** A logger that keeps its messages in the array. */
export function loggerInto(messages: string[] = []): Logger {
  return pino({}, { write: (line) => messages.push(JSON.parse(line).msg) });
}
