// Fits a pattern's tokens to the way events are cut: at line ends, with a stack trace as continuation lines.
import { holds, literal, type Token } from '../../tokens.ts';
import { COLOUR } from './wrappers.ts';

function isException(token: Token | undefined): boolean {
  return token?.kind === 'field' && token.target === 'exception';
}

function isBlank(token: Token | undefined): boolean {
  return token?.kind === 'colour' || (token?.kind === 'literal' && token.text.trim() === '');
}

/** Whether the token writes nothing but blanks and a stack trace. */
function isOnlyTrace(token: Token | undefined): boolean {
  return token !== undefined && !holds([token], (inner) => !isBlank(inner) && !isException(inner));
}

function joinLiterals(tokens: readonly Token[]): Token[] {
  const joined: Token[] = [];
  for (const token of tokens) {
    const last = joined.at(-1);
    if (token.kind === 'literal' && last?.kind === 'literal') joined.splice(-1, 1, literal(last.text + token.text));
    else if (token.kind !== 'colour' || last?.kind !== 'colour') joined.push(token);
  }
  return joined.map((token) => (token.kind === 'literal' ? literal(token.text.replaceAll('\r', '')) : token));
}

/** Drops the last line end and the trace after it. A colour that ends there is reset at the start of the next event. */
function trimEnd(tokens: Token[]): Token[] {
  const end = tokens.findLastIndex((token) => !isOnlyTrace(token)) + 1;
  const [kept, tail] = [tokens.slice(0, end), tokens.slice(end)];
  const last = kept.at(-1);
  if (last?.kind === 'literal') kept.splice(-1, 1, literal(last.text.replace(/\n\s*$/, '')));
  const lineEnd = tail.findIndex((token) => token.kind === 'literal' && token.text.includes('\n'));
  const endedBefore = last?.kind === 'literal' && /\n\s*$/.test(last.text);
  const sameLine = endedBefore ? [] : tail.slice(0, lineEnd < 0 ? undefined : lineEnd);
  const resetLate = tail.slice(sameLine.length).some((token) => token.kind === 'colour');
  return [...(resetLate ? [COLOUR] : []), ...kept, ...sameLine];
}

function trimStart([first, ...rest]: Token[]): Token[] {
  if (first?.kind !== 'literal') return first ? [first, ...rest] : [];
  const text = first.text.replace(/^\s*\n/, '');
  return text === '' ? rest : [literal(text), ...rest];
}

/** Whether the tokens start with the padding of a value that holds no spaces, which a greedy message would take. */
function startsWithPadding(tokens: readonly Token[]): boolean {
  const first = tokens.find((token) => token.kind !== 'literal' || /[^ ]/.test(token.text));
  if (first?.kind !== 'padded' || first.side !== 'left') return false;
  return !holds([first], (token) => token.kind === 'field' && token.shape === 'text' && !token.usual);
}

/** Nothing tells where the message ends in `%m %ex`, so the message takes both. */
function settleMessage(tokens: Token[]): Token[] {
  const at = tokens.findIndex((token) => token.kind === 'field' && token.target === 'message');
  const message = tokens[at];
  if (message?.kind !== 'field') return tokens;
  let end = at + 1;
  while (isOnlyTrace(tokens[end])) end++;
  const traceEnd = tokens.slice(0, end).findLastIndex((token) => holds([token], isException));
  const gap = tokens.slice(at + 1, traceEnd + 1).some((token) => token.kind === 'literal');
  const rest = tokens.slice(Math.max(at, traceEnd) + 1);
  // The message is the one value that may hold anything, so values after it take as little as they can.
  const greedy =
    !startsWithPadding(rest) &&
    rest.some((token) => token.kind !== 'choice' && holds([token], (inner) => inner.kind === 'field'));
  const spaces: Token[] = gap ? [{ kind: 'spaces', min: 0 }] : [];
  return [...tokens.slice(0, at), greedy ? { ...message, greedy } : message, ...spaces, ...rest];
}

export function fitToEvent(tokens: readonly Token[]): Token[] {
  return joinLiterals(settleMessage(trimEnd(trimStart(joinLiterals(tokens)))));
}
