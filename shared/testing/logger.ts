import { Log } from '../log.ts';

/** A logger that keeps its messages in the array. */
export function loggerInto(messages: string[] = []): Log {
  return new Log((line) => messages.push(JSON.parse(line).msg));
}
