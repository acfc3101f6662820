// The names of levels that loggers write as numbers.
type Levels = Readonly<Record<string, string>>;

export const PINO_LEVELS: Levels = { 10: 'trace', 20: 'debug', 30: 'info', 40: 'warn', 50: 'error', 60: 'fatal' };

export const SYSLOG_LEVELS: Levels = Object.fromEntries(
  ['emerg', 'alert', 'crit', 'error', 'warn', 'notice', 'info', 'debug'].entries(),
);
