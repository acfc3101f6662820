// Fields with nothing between them, as in `$host$uri$is_args$args`: where one ends must follow from what it holds.
import { ConfigError } from '../../../shared/errors.ts';
import { choice, type Field, field, literal, type Token } from '../tokens.ts';

function labelOf({ label, name }: Field): string {
  return label ?? name;
}

function isNumber({ shape }: Field): boolean {
  return shape === 'integer' || shape === 'decimal';
}

function isPath({ target }: Field): boolean {
  return target === 'path' || target === 'url';
}

/** What two such fields become, so that each takes its own text. */
function pair(first: Field, second: Field): Token[] {
  if (typeof first.shape === 'object' || typeof second.shape === 'object') return [first, second];
  if (isNumber(first) && !isNumber(second)) return [first, second];
  if (isPath(second) && !isPath(first) && first.shape !== 'list') {
    // A path starts with a slash, or is `-` after a bad request.
    const head = { ...first, chars: /[^/\s]/ };
    return [choice([head, literal('-')], [{ ...head, greedy: true }, second])];
  }
  const label = labelOf(first) + labelOf(second);
  if (first.target || second.target) {
    throw new ConfigError(
      `logFormat: ${label} can't be read back, because nothing shows where ${labelOf(first)} ends. ` +
        'Put a separator between them in the server, or name one variable of your own in place of both.',
    );
  }
  return [field(`${first.name}_${second.name}`, 'text', { label, escape: first.escape })];
}

export function separateFields(tokens: readonly Token[]): Token[] {
  const result: Token[] = [];
  for (const token of tokens.toReversed()) {
    const [next] = result;
    if (token.kind === 'field' && next?.kind === 'field') result.splice(0, 1, ...pair(token, next));
    else if (token.kind === 'literal' && next?.kind === 'literal') result[0] = literal(token.text + next.text);
    else if (token.kind !== 'literal' || token.text) result.unshift(token);
  }
  return result;
}

/** A query that brings its own `?`. Where there is none, the writer leaves one of `absent`. */
export function markedQuery(query: Field, ...absent: string[]): Token {
  return choice([literal('?'), query], ...absent.map((text) => (text ? [literal(text)] : [])));
}
