import { firstReach, type Names } from './tsql-reach.js';
import type { Words } from './tsql-words.js';

const DEFINES = /^(?:CREATE OR ALTER|CREATE|ALTER) (PROC|PROCEDURE|FUNCTION|VIEW|TRIGGER|SYNONYM)\b/;

/**
 * If a batch only stores code, the name by which that code is set off: its own, or that of a trigger's table.
 * Storing touches nothing, so such code may name other databases.
 */
export function storedName(words: Words): string | undefined {
  const [head, kind] = DEFINES.exec(words.at(0, 4)) ?? [];
  if (head === undefined) return undefined;
  let at = head.split(' ').length;
  // Only a synonym can have other statements after it in its batch.
  if (kind === 'SYNONYM' && words.statementEnd(at) < words.tokens.length - 2) return undefined;
  if (kind === 'TRIGGER') {
    while (at < words.tokens.length && words.at(at - 1) !== 'ON') at++;
    // The script's own DDL would fire it.
    if (/^(DATABASE|ALL)$/.test(words.at(at))) return undefined;
  }
  return words.parts(at).at(-1);
}

/** Adds the stored code that reaches outside the database, itself or through other such code. */
export function withLeaks(batches: readonly Words[], known: Omit<Names, 'leaky'>): Names {
  const leaky = new Map<string, string>();
  const names = { ...known, leaky };
  for (let before = -1; before < leaky.size; ) {
    before = leaky.size;
    for (const words of batches) {
      const name = storedName(words);
      const found = name !== undefined && !leaky.has(name) && firstReach(words, names);
      if (found) leaky.set(name, found.reach);
    }
  }
  return names;
}
