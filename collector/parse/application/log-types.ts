// The types of application logs.
import type { LogType } from '../log-type.ts';
import { CATALINA } from './catalina.ts';
import { LOG4J2_CSV } from './csv/log-type.ts';
import { GUNICORN } from './gunicorn.ts';
import { JSON_LOG_TYPES } from './json/log-types.ts';
import { PATTERN_LOG_TYPES } from './pattern/log-types.ts';
import { PHP_FPM } from './php-fpm.ts';
import { PYTHON } from './python.ts';
import { XPOLOG } from './xpolog/log-type.ts';

export const APPLICATION_LOG_TYPES: readonly LogType[] = [
  ...PATTERN_LOG_TYPES,
  CATALINA,
  PYTHON,
  GUNICORN,
  PHP_FPM,
  ...JSON_LOG_TYPES,
  LOG4J2_CSV,
  XPOLOG,
];
