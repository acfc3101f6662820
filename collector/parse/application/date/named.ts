// The dates that the log4j family knows by name, as Java patterns.

const DAY = 'yyyy-MM-dd';
const ISO = `${DAY}'T'HH:mm:ss`;

export const LOG4J_DATES: Record<string, string> = {
  DEFAULT: `${DAY} HH:mm:ss,SSS`,
  ISO8601: `${DAY} HH:mm:ss,SSS`,
  ABSOLUTE: 'HH:mm:ss,SSS',
  DATE: 'dd MMM yyyy HH:mm:ss,SSS',
};

export const LOGBACK_DATES: Record<string, string> = { ...LOG4J_DATES, STRICT: `${ISO},SSS` };

export const LOG4J2_DATES: Record<string, string> = {
  ...LOG4J_DATES,
  ABSOLUTE_MICROS: 'HH:mm:ss,nnnnnn',
  ABSOLUTE_NANOS: 'HH:mm:ss,nnnnnnnnn',
  ABSOLUTE_PERIOD: 'HH:mm:ss.SSS',
  COMPACT: 'yyyyMMddHHmmssSSS',
  DATE_PERIOD: 'dd MMM yyyy HH:mm:ss.SSS',
  DEFAULT_MICROS: `${DAY} HH:mm:ss,nnnnnn`,
  DEFAULT_NANOS: `${DAY} HH:mm:ss,nnnnnnnnn`,
  DEFAULT_PERIOD: `${DAY} HH:mm:ss.SSS`,
  ISO8601: `${ISO},SSS`,
  ISO8601_BASIC: "yyyyMMdd'T'HHmmss,SSS",
  ISO8601_BASIC_PERIOD: "yyyyMMdd'T'HHmmss.SSS",
  ISO8601_OFFSET_DATE_TIME_HH: `${ISO},SSSX`,
  ISO8601_OFFSET_DATE_TIME_HHMM: `${ISO},SSSXX`,
  ISO8601_OFFSET_DATE_TIME_HHCMM: `${ISO},SSSXXX`,
  ISO8601_PERIOD: `${ISO}.SSS`,
  ISO8601_PERIOD_MICROS: `${ISO}.nnnnnn`,
  US_MONTH_DAY_YEAR2_TIME: 'dd/MM/yy HH:mm:ss.SSS',
  US_MONTH_DAY_YEAR4_TIME: 'dd/MM/yyyy HH:mm:ss.SSS',
};
