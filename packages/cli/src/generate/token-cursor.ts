import { isCode, type SqlToken } from '@ambient-sql/abstractions/engine';

/** A token, and the line of its file on which it starts. */
export interface Token extends SqlToken {
  readonly line: number;
}

export function withLines(tokens: readonly SqlToken[], firstLine: number): Token[] {
  let line = firstLine;
  return tokens.map((token) => {
    const start = line;
    line += token.text.split('\n').length - 1;
    return { ...token, line: start };
  });
}

export const textOf = (tokens: readonly SqlToken[]): string => tokens.map(({ text }) => text).join('');

/** A name without its brackets or quotes. */
export function unquoted({ kind, text }: SqlToken): string {
  const closer = text.slice(-1);
  return kind === 'identifier' ? text.slice(1, -1).replaceAll(closer + closer, closer) : text;
}

/** Walks over code, and steps across white space and comments. */
export class TokenCursor {
  readonly #code: number[];
  #at = 0;

  constructor(readonly tokens: readonly Token[]) {
    this.#code = tokens.flatMap((token, index) => (isCode(token) ? [index] : []));
  }

  /** Where the next piece of code is among all the tokens. */
  get position(): number {
    return this.#code[this.#at] ?? this.tokens.length;
  }

  /** Just past the last piece of code that was taken. */
  get end(): number {
    return (this.#code[this.#at - 1] ?? -1) + 1;
  }

  peek(ahead = 0): Token | undefined {
    return this.tokens[this.#code[this.#at + ahead] ?? -1];
  }

  /** The text ahead in upper case, or '' at the end. */
  word(ahead = 0): string {
    return this.peek(ahead)?.text.toUpperCase() ?? '';
  }

  next(): Token | undefined {
    const token = this.peek();
    if (token) this.#at++;
    return token;
  }

  /** Takes these words if they all come next. */
  accept(...words: readonly string[]): boolean {
    const found = words.every((word, ahead) => this.word(ahead) === word);
    if (found) this.#at += words.length;
    return found;
  }
}
