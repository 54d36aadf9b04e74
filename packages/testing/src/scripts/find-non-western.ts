/** Four characters in a row beyond ASCII; the byte pairs of Shift JIS kana or of Big5; an unassigned byte. */
const SUSPECT = /(?:[ƒ‚]\S){3}|(?:[¤-¿][@-~¡-þ]){4}|[^\0-\x7f\xa0]{4,}|\uFFFD/g;

const WORD_IN_PUNCTUATION = /^[«‹„“‘¿¡…–—]*[À-ÿŒœŠšŽž]{0,3}[»›”“’…–—®™©]*$/;
const RULED_LINE = /^([^\uFFFD])\1+$/;
const UMLAUTS = /^[äöüÄÖÜß]+$/;

/**
 * Where text decoded as Windows-1252 stops looking like a Western language, or -1. Any bytes can be read in that
 * code page, so the look of the result is the only sign that a file is in another.
 */
export function findNonWestern(text: string): number {
  for (const { 0: run, index } of text.matchAll(SUSPECT)) {
    if (![WORD_IN_PUNCTUATION, RULED_LINE, UMLAUTS].some((western) => western.test(run))) return index;
  }
  return -1;
}
