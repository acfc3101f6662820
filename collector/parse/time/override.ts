import { choice, holds, type Token } from '../tokens.ts';

/** The tokens with `layout` tried first wherever they have a time. Their own layout still counts after it. */
export function withTimeLayout(tokens: readonly Token[], layout: Token[]): Token[] {
  const start = tokens.findIndex((token) => isOnlyTime(token) && hasPiece(token));
  if (start < 0) return tokens.map((token) => within(token, layout));
  const after = tokens.findIndex((token, index) => index > start && !isOnlyTime(token));
  const end = tokens.slice(0, after < 0 ? undefined : after).findLastIndex(hasPiece) + 1;
  return [...tokens.slice(0, start), choice(layout, tokens.slice(start, end)), ...tokens.slice(end)];
}

function within(token: Token, layout: Token[]): Token {
  return token.kind === 'choice' ? choice(...token.options.map((option) => withTimeLayout(option, layout))) : token;
}

function isOnlyTime(token: Token): boolean {
  return !holds([token], ({ kind }) => kind === 'field');
}

function hasPiece(token: Token): boolean {
  return holds([token], ({ kind }) => kind === 'time');
}
