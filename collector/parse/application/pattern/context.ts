// Diagnostic contexts: the MDC, the NDC, and other maps of the application's own values.
import * as kinds from '../../kinds/kinds.ts';
import { choice, type Draft, type Field, field, literal, type Token } from '../../tokens.ts';
import type { Converter } from './converter.ts';

/** Stores each entry of `a=1, b=2`, or of `{a,1}{b,2}`, under its key. Other text is stored whole under `name`. */
export function putEntries(text: string, name: string, draft: Draft): void {
  const braced = text.startsWith('{') && text.endsWith('}');
  const entries = braced ? text.slice(1, -1).split(/\},?\{/) : text.split(/, (?=[^\s=,]+=)/);
  for (const entry of entries) {
    const at = entry.indexOf(braced ? ',' : '=');
    if (at > 0) draft.put({ name: entry.slice(0, at) }, entry.slice(at + 1));
    else draft.put({ name }, entry);
  }
}

function entries(name: string, more: Partial<Field> = {}): Field {
  return field(name, 'text', { read: (text, draft) => putEntries(text, name, draft), ...more });
}

/** The keys that tracing libraries set. */
const TRACING = /(?:trace|span|request|correlation)[-_.]?(?:id|flags|export)$/i;

function oneEntry(key: string, strict: boolean, more: Partial<Field> = {}): Field {
  return field(key.trim(), 'text', { balanced: strict, usual: TRACING.test(key) ? kinds.ID : undefined, ...more });
}

/** One key's value, or the whole map in braces. */
export function map(name: string): Converter {
  return ({ options: [key] }, { reading }): Token[] =>
    key && !key.includes(',') ? [oneEntry(key, reading === 'strict')] : [literal('{'), entries(name), literal('}')];
}

/** Logback writes the whole map without braces, and `%X{key:-none}` has a stand-in for no value. */
export const logbackMap: Converter = ({ options: [option] }, { reading }) => {
  const [key, standIn] = option?.split(':-') ?? [];
  if (key) return [oneEntry(key, reading === 'strict', standIn ? { replace: { [standIn]: '' } } : {})];
  // The list takes values of one word, though in practice they may have more.
  const list: Partial<Field> = { shape: 'list', empty: true, balanced: true, usual: { shape: 'text' } };
  return [entries('mdc', reading === 'strict' ? list : {})];
};

export const stack: Converter = () => [field('ndc', 'text', { replace: { null: '' } })];

/** Log4j 2 writes `[outer, inner]`. */
export const bracketedStack: Converter = (_, { reading }) => {
  const tokens = [literal('['), field('ndc', 'text', { balanced: reading === 'strict' }), literal(']')];
  return reading === 'strict' ? tokens : [choice(tokens, [field('ndc', 'text')])];
};
