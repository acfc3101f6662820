// catalina.out and Tomcat's other logs that go through java.util.logging.
import { ConfigError } from '../../../shared/errors.ts';
import type { Format, LogType } from '../log-type.ts';
import { field, mapFields } from '../tokens.ts';
import { patternFormats } from './pattern/compile.ts';
import { LOG4J } from './pattern/dialects.ts';
import { applicationFormats } from './pattern/log-types.ts';

const PATTERNS = [
  // Tomcat's OneLineFormatter.
  '%d{dd-MMM-yyyy HH:mm:ss.SSS} %p [%t] %C.%M %m',
  // Java's SimpleFormatter, which Tomcat used up to version 7. It names the logger where it lacks the caller.
  '%d{MMM d, yyyy h:mm:ss a} %C %M%n%p: %m',
  '%d{MMM d, yyyy h:mm:ss a} %c%n%p: %m',
];

/** Debian and Ubuntu pass Tomcat's output through syslog. */
const DEBIAN = '[%d{yyyy-MM-dd HH:mm:ss}] [%p{lowerCase=true,FATAL=crit,ERROR=err}] %m';

/** Java translates the names of levels. */
function withAnyLevel({ tokens }: Format): Format {
  const anyLevel = field('level', 'word', { target: 'level' });
  return { tokens: mapFields(tokens, (token) => (token.target === 'level' ? anyLevel : token)) };
}

export const CATALINA: LogType = {
  names: ['catalina'],
  multiline: true,
  detection: 70,
  layouts(logFormat) {
    if (logFormat !== undefined) {
      throw new ConfigError('logType catalina takes no logFormat. For a pattern, use log4j, log4j2 or logback.');
    }
    const formats = PATTERNS.map((pattern) => withAnyLevel(patternFormats(pattern, LOG4J)[0]));
    return [...formats, patternFormats(DEBIAN, LOG4J)[0], ...applicationFormats()];
  },
};
