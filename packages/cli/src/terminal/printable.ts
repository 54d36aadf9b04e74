/** Control characters, and those that reorder or break a line without being seen. */
const UNSAFE = /[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069\ufffe\uffff]/gu;

/** A character as JavaScript and JSON escape it. */
export function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** Spells out the characters that a terminal, an editor or an XML parser would act on, except those to `keep`. */
export function printable(text: string, keep = ''): string {
  return text.replace(UNSAFE, (character) =>
    keep.includes(character) ? character : unicodeEscape(character),
  );
}

/** `1 file`, `2 files`. */
export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
