// Events of Log4j 2's JsonLayout.
import { isObject } from '../../../../shared/config/spelling.ts';
import type { Draft } from '../../tokens.ts';
import { flatten, type JsonObject, textOf } from './object.ts';
import { putUsual } from './usual.ts';

function objectsIn(list: unknown): JsonObject[] {
  return Array.isArray(list) ? list.filter(isObject) : [];
}

function frameText({ class: type, method, file, line }: JsonObject): string {
  const place = line === -2 ? 'Native Method' : textOf(file) || 'Unknown Source';
  return `\tat ${textOf(type)}.${textOf(method)}(${place}${typeof line === 'number' && line >= 0 ? `:${line}` : ''})`;
}

/** The stack trace as Java prints it. */
function traceText(thrown: unknown): string {
  if (!isObject(thrown)) return textOf(thrown);
  const { name, message, extendedStackTrace: frames, commonElementCount: common, suppressed, cause } = thrown;
  if (typeof frames === 'string') return frames.trimEnd();
  return [
    message ? `${textOf(name)}: ${textOf(message)}` : textOf(name),
    ...objectsIn(frames).map(frameText),
    ...(common ? [`\t... ${textOf(common)} more`] : []),
    ...objectsIn(suppressed).map((other) => `\tSuppressed: ${traceText(other)}`),
    ...(cause ? [`Caused by: ${traceText(cause)}`] : []),
  ].join('\n');
}

export function putLog4j2(event: JsonObject, draft: Draft): void {
  const { instant, message, thrown, marker, contextMap, contextStack, ...rest } = event;
  if (isObject(instant)) {
    const seconds = `${textOf(instant.epochSecond)}.${textOf(instant.nanoOfSecond).padStart(9, '0')}`;
    draft.put({ name: 'instant', target: 'time', unit: 's' }, seconds);
  }
  draft.put({ name: 'message', target: 'message' }, textOf(message));
  draft.put({ name: 'thrown', target: 'exception' }, traceText(thrown));
  draft.put({ name: 'marker' }, textOf(isObject(marker) ? marker.name : marker));
  draft.put({ name: 'ndc' }, Array.isArray(contextStack) ? contextStack.map(textOf).join(', ') : textOf(contextStack));
  const context = isObject(contextMap)
    ? Object.entries(contextMap)
    : objectsIn(contextMap).map(({ key, value }) => [key, value]);
  for (const [key, value] of context) draft.put({ name: textOf(key) }, textOf(value));
  putUsual(flatten(rest), draft);
}
