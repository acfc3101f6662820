const plain = (text: string): string => text.toLowerCase().replace(/[-_\s]/g, '');

/** A clause for the end of a message, with the candidate that `word` is most likely a slip for. Empty if none is close. */
export function suggest(word: string, candidates: readonly string[], prefix = ''): string {
  let best: string | undefined;
  let least = Math.max(2, word.length / 3) + 0.5;
  for (const candidate of candidates) {
    const distance = editDistance(plain(word), plain(candidate));
    if (distance < least) [best, least] = [candidate, distance];
  }
  return best ? `; did you mean ${prefix}${best}?` : '';
}

/** Stricter than `suggest`, which takes "code" for "role": one slip in a short name, and up to three in a long one. */
export function isTypoOf(word: string, name: string): boolean {
  return editDistance(plain(word), plain(name)) <= Math.min(3, Math.ceil(name.length / 5));
}

/** A letter that is missing, added or wrong counts 1, and so do two neighbours that changed places. */
function editDistance(a: string, b: string): number {
  let [earlier, above] = [[] as number[], Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const swapped = a[i] === b[j - 1] && a[i - 1] === b[j] ? (earlier[j - 1] ?? 0) + 1 : Infinity;
      row.push(Math.min((row[j] ?? 0) + 1, (above[j + 1] ?? 0) + 1, (above[j] ?? 0) + Number(a[i] !== b[j]), swapped));
    }
    [earlier, above] = [above, row];
  }
  return above[b.length] ?? 0;
}
