import { isCode, type SqlToken, scanSql, TSQL_LEXICON } from '@ambient-sql/abstractions/engine';

const STARTS_STATEMENT = new Set(
  `ALTER BACKUP BEGIN BREAK BULK CHECKPOINT CLOSE COMMIT CONTINUE CREATE DBCC DEALLOCATE DECLARE DELETE DENY
   DISABLE DROP ELSE ENABLE END EXEC EXECUTE FETCH GOTO GRANT IF INSERT KILL MERGE OPEN PRINT RAISERROR
   RECONFIGURE RESTORE RETURN REVERT REVOKE ROLLBACK SAVE SELECT SET SHUTDOWN THROW TRUNCATE UPDATE USE WAITFOR
   WHILE`.split(/\s+/),
);

/** The code of a T-SQL batch, addressed by position. */
export class Words {
  readonly tokens: readonly SqlToken[];
  readonly #keywords: readonly string[];

  constructor(readonly sql: string) {
    this.tokens = scanSql(sql, TSQL_LEXICON).filter(isCode);
    this.#keywords = this.tokens.map(({ kind, text }) =>
      kind === 'word' || kind === 'symbol' ? text.toUpperCase() : '?',
    );
  }

  /** Keywords and symbols in upper case, joined by spaces. Anything quoted is `?`. */
  at(index: number, length = 1): string {
    if (length === 1) return this.#keywords[index] ?? '';
    return this.#keywords.slice(index, index + length).join(' ');
  }

  /** A name without its quotes, in lower case. */
  name(index: number): string | undefined {
    const { kind, text = '' } = this.tokens[index] ?? {};
    if (kind === 'word') return text.toLowerCase();
    if (kind !== 'identifier') return undefined;
    const closer = text.slice(-1);
    return text
      .slice(1, -1)
      .replaceAll(closer + closer, closer)
      .toLowerCase();
  }

  /** The parts of the dotted name that starts here. The schema of `db..table` is empty. */
  parts(index: number): string[] {
    const first = this.at(index - 1) === '.' ? undefined : this.name(index);
    if (first === undefined) return [];
    const parts = [first];
    for (let at = index + 1; this.at(at) === '.'; at += parts.at(-1) ? 2 : 1)
      parts.push(this.name(at + 1) ?? '');
    return parts;
  }

  /** The last token of the statement that goes on at `from`. T-SQL needs no semicolon, so keywords tell. */
  statementEnd(from: number): number {
    let depth = 0;
    for (let at = from; at < this.tokens.length; at++) {
      const word = this.at(at);
      if (word === '(' || word === ')') depth += word === '(' ? 1 : -1;
      const isOption = /^(WITH ROLLBACK|= \w+)$/.test(this.at(at - 1, 2));
      const startsCte = /^WITH \S+ (AS|\()/.test(this.at(at, 3));
      if (depth === 0 && (word === ';' || startsCte || (STARTS_STATEMENT.has(word) && !isOption)))
        return at - 1;
    }
    return this.tokens.length - 1;
  }

  /** Whether it does more than test conditions. */
  get acts(): boolean {
    let depth = 0;
    return this.#keywords.some((word, at) => {
      if (word === '(' || word === ')') depth += word === '(' ? 1 : -1;
      if (depth > 0 || /^(IF|ELSE|END|BEGIN|PRINT)$/.test(word))
        return /^BEGIN (TRAN|DIST)/.test(this.at(at, 2));
      return at === 0 || STARTS_STATEMENT.has(word);
    });
  }

  /** The offsets in the text of the tokens from `first` to `last`. */
  span(first: number, last: number): [start: number, end: number] {
    const [from, to] = [this.tokens[first], this.tokens[last] ?? this.tokens.at(-1)];
    return [from?.offset ?? 0, to ? to.offset + to.text.length : 0];
  }
}
