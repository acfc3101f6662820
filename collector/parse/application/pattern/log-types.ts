// The types whose `logFormat` is a conversion pattern, and the patterns that each tries without one.
import { withNarrowReading } from '../../kinds/narrow.ts';
import type { LogType } from '../../log-type.ts';
import { patternFormats } from './compile.ts';
import type { Dialect } from './converter.ts';
import { LOG4CXX, LOG4J, LOG4J2, LOG4NET, LOG5J, LOGBACK } from './dialects.ts';

const USUAL = '%d [%t] %-5p %c - %m';
const HADOOP = '%d{ISO8601} %p %c: %m';
const KAFKA = '[%d] %p %m (%c)';
const ELASTICSEARCH = '[%d{ISO8601}][%-5p][%-25c] [%node_name] %m';
const CONSOLE = '%d{HH:mm:ss.SSS} [%t] %-5p %c - %m';
const LOGBACK_CONSOLE = '%d{HH:mm:ss.SSS} [%t] %-5p %c -%kvp- %m';
const SPRING_BOOT_2 = '%d{yyyy-MM-dd HH:mm:ss.SSS} %5p %pid --- [%15t] %-40c : %m';
const SPRING_BOOT_3 = `%d{yyyy-MM-dd'T'HH:mm:ss.SSSXXX} %5p %pid --- %esb{APPLICATION_NAME}%esb{APPLICATION_GROUP}[%15.15t] %correlationId%-40c : %m`;

function patternType(name: string, dialect: Dialect, defaults: string[], detection: number | false): LogType {
  return {
    names: [name],
    multiline: true,
    detection,
    layouts(logFormat) {
      const pairs = (logFormat === undefined ? defaults : [logFormat]).map((it) => patternFormats(it, dialect));
      return [...pairs.map(([strict]) => strict), ...pairs.map(([, loose]) => loose)].flatMap(withNarrowReading);
    },
  };
}

export const PATTERN_LOG_TYPES: readonly LogType[] = [
  patternType('log4j', LOG4J, [USUAL, HADOOP, KAFKA], 60),
  patternType('log4j2', LOG4J2, [USUAL, CONSOLE, ELASTICSEARCH], 62),
  patternType('logback', LOGBACK, [SPRING_BOOT_3, SPRING_BOOT_2, USUAL, CONSOLE, LOGBACK_CONSOLE], 64),
  patternType('log4cxx', LOG4CXX, [USUAL], false),
  patternType('log5j', LOG5J, [USUAL], false),
  patternType('log4net', LOG4NET, [USUAL, '%d [%t] %-5p %c [%x] - %m'], false),
];
