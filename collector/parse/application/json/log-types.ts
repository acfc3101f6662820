// The types whose events are JSON objects. Each event is read by its own shape, so a file may mix them.
import { isObject } from '../../../../shared/config/spelling.ts';
import { ConfigError } from '../../../../shared/errors.ts';
import type { LogType, Reader } from '../../log-type.ts';
import type { Draft } from '../../tokens.ts';
import { bareEvent, isArrayPunctuation, JSON_FRAMING } from './framing.ts';
import { putGelf } from './gelf.ts';
import { putLog4j2 } from './log4j2.ts';
import { flatten, type JsonObject, parseObject } from './object.ts';
import { putUsual } from './usual.ts';

const RUN_TOGETHER =
  'it holds several JSON events. Have the logger end each with a line break (Log4j: eventEol="true")';

function isGelf(event: JsonObject): boolean {
  return 'short_message' in event;
}

function putEvent(event: JsonObject, draft: Draft): void {
  if (isGelf(event)) putGelf(flatten(event), draft);
  else if ('loggerFqcn' in event || (isObject(event.instant) && 'epochSecond' in event.instant))
    putLog4j2(event, draft);
  else putUsual(flatten(event), draft);
}

function jsonType(name: string, detection: number | false, objection?: (event: JsonObject) => string | false): LogType {
  const reader: Reader = {
    framing: JSON_FRAMING,
    ignores: isArrayPunctuation,
    read(text, draft) {
      const bare = bareEvent(text);
      const event = parseObject(bare);
      if (typeof event === 'string') return /^\{.*\}\0?\{"/.test(bare) ? RUN_TOGETHER : event;
      const reason = objection?.(event) || undefined;
      if (!reason) putEvent(event, draft);
      return reason;
    },
  };
  return {
    names: [name],
    detection,
    layouts(logFormat) {
      // A layout's element from a Log4j 2 config says nothing that the events don't.
      if (logFormat === undefined || /^\s*<(?:Json|Gelf|Ecs)\w*Layout\b/i.test(logFormat)) return [reader];
      throw new ConfigError(`logType ${name} takes no logFormat. Remove it, or name the type whose format it is.`);
    },
  };
}

export const JSON_LOG_TYPES: readonly LogType[] = [
  jsonType('gelf', 80, (event) => !isGelf(event) && 'it has no short_message, which every GELF event has'),
  jsonType('json', 90),
  // JsonTemplateLayout writes any shape, so this takes what `json` takes.
  jsonType('log4j2-json', false),
];
