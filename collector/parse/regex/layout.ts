// `logRegex`: Go's syntax, and like Go a time that is linear in the line's length.
import { RE2JS } from 're2js';
import { ConfigError, messageOf } from '../../../shared/errors.ts';
import type { Reader } from '../log-type.ts';
import { unescaped } from '../record/escapes.ts';
import type { Draft } from '../tokens.ts';
import { bounded, groupsOf, LINE_LIMIT_MS, sizeFault, TooSlow } from './bounded.ts';
import { groupMeanings, putGroup } from './groups.ts';
import { readSource, type Source } from './source.ts';

/** Finding where a line stopped matching takes several more matches, so longer lines get the short reason. */
const MAX_EXPLAINED_LENGTH = 8192;
const EXPLAIN_LIMIT_MS = 100;
const NO_MATCH = 'the line does not match logRegex';

function compile(pattern: string): RE2JS {
  try {
    return RE2JS.compile(pattern);
  } catch (error) {
    const hint = /\(\?<?[=!>]|\\[1-9]/.test(pattern) ? ' Go has no lookaround and no backreferences.' : '';
    throw new ConfigError(
      `logRegex is not in Go's syntax: ${messageOf(error).split('`')[0]?.replace(/: $/, '')}.${hint}`,
    );
  }
}

function explainer(regex: RE2JS, { steps }: Source): (text: string) => string {
  const compiled: RE2JS[] = [];
  const explain = (text: string): string => {
    let [matching, failing, column] = [0, steps.length, 0];
    while (matching < failing) {
      const middle = (matching + failing) >> 1;
      compiled[middle] ??= compile(steps[middle]?.pattern ?? '');
      const matcher = compiled[middle].matcher(text);
      if (matcher.lookingAt()) [matching, column] = [middle + 1, matcher.end()];
      else failing = middle;
    }
    const next = steps[matching] ? `the group ${steps[matching]?.name}` : 'the end of the pattern';
    return `logRegex stopped matching after column ${column}, on the way to ${next}`;
  };
  return (text) => {
    if (steps.length === 0 || text.length > MAX_EXPLAINED_LENGTH) return NO_MATCH;
    try {
      return bounded(regex, text, EXPLAIN_LIMIT_MS, () => explain(text), Math.log2(steps.length + 1));
    } catch (error) {
      if (error instanceof TooSlow) return NO_MATCH;
      throw error;
    }
  };
}

export function regexLayout(logRegex: string): Reader {
  const source = readSource(logRegex);
  const regex = compile(source.pattern);
  if (source.names.length === 0) {
    throw new ConfigError('logRegex has no named group. Name each value to keep, as in (?P<status>\\d+).');
  }
  const fault = sizeFault(regex);
  if (fault) throw new ConfigError(`logRegex ${fault}`);
  const numbers = regex.namedGroups();
  const groups = groupMeanings(source.names).map((meaning, i) => ({ meaning, number: numbers[`g${i}`] }));
  const explain = explainer(regex, source);
  return {
    read(text: string, draft: Draft): string | undefined {
      const values = groupsOf(regex, text, LINE_LIMIT_MS);
      if (!values) return explain(text);
      for (const { meaning, number } of groups) {
        const value = values[number ?? -1] ?? null;
        if (value !== null) putGroup(meaning, unescaped(value, meaning), draft);
      }
      return undefined;
    },
  };
}
