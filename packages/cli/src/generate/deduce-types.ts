import {
  type Catalog,
  closingOf,
  type DeclaredParameter,
  type DeducedParameter,
  findObject,
  type Inspector,
  readName,
  readWords,
  type ScalarSpec,
  splitList,
  type Word,
} from '@ambient-sql/abstractions/engine';

const keyOf = (name: string): string => name.replace(/^@/, '').toLowerCase();

/** The undeclared parameters of a text. To what the server deduces it adds two cases that some servers miss. */
export async function deduceTypes(
  sql: string,
  params: readonly DeclaredParameter[],
  inspector: Inspector,
): Promise<DeducedParameter[]> {
  const deduced = await inspector.deduceParameters({ sql, params });
  const words = readWords(sql, inspector.dialect.lexicon);
  const types = new Map([
    ...deduced.map(({ name, type }) => [keyOf(name), type] as const),
    ...insertedTypes(words, await inspector.catalog()),
  ]);
  for (const at of words.keys()) {
    const [between, lower, and, upper] = words.slice(at, at + 4);
    if (
      between?.key !== 'BETWEEN' ||
      lower?.kind !== 'variable' ||
      and?.key !== 'AND' ||
      upper?.kind !== 'variable'
    )
      continue;
    const isSum = /^[-+*/%]$/.test(words[at + 4]?.key ?? '');
    const type = isSum ? undefined : types.get(keyOf(lower.text));
    if (type) types.set(keyOf(upper.text), type);
  }
  return deduced.map(({ name }) => ({ name, type: types.get(keyOf(name)) }));
}

/** In `INSERT INTO T (A, B) VALUES (@a, @b)`, a parameter that is a whole value has its column's type. */
function* insertedTypes(words: readonly Word[], catalog: Catalog): Iterable<[string, ScalarSpec]> {
  const listAt = (at: number): Word[][] =>
    words[at]?.key === '(' ? splitList(words.slice(at + 1, closingOf(words, at))) : [];
  for (const [at, { key, depth }] of words.entries()) {
    if (key !== 'INSERT') continue;
    const { parts, next } = readName(words, at + (words[at + 1]?.key === 'INTO' ? 2 : 1));
    const table = findObject(catalog.tables, parts, catalog.defaultSchemas);
    const source = words.findIndex(
      (word, index) =>
        index > next && word.depth === depth && /^(?:VALUES|SELECT|EXEC|EXECUTE)$/.test(word.key),
    );
    if (!table || words[source]?.key !== 'VALUES') continue;
    const names = listAt(next);
    for (const [index, [value, more]] of listAt(source + 1).entries()) {
      const name = names[index]?.[0]?.name.toLowerCase();
      const column = table.columns.find((one) => one.name.toLowerCase() === name);
      if (column && value?.kind === 'variable' && !more) yield [keyOf(value.text), column.type];
    }
  }
}
