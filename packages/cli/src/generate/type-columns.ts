import { type DescribedColumn, type Inspector, readWords } from '@ambient-sql/abstractions/engine';
import type { Code } from '../code/layout.js';
import { type Field, rowCode, whyNoRow } from '../code/row-shape.js';
import { isSupported } from '../code/type-code.js';
import { fileLine, listed, type Source } from './source.js';

/** The fields for a result's columns, after the file's overrides. What the server cannot tell may be null. */
export function typeColumns(source: Source, columns: readonly DescribedColumn[]): Field[] {
  const nullable = listed(source, 'nullable');
  const notNull = listed(source, 'notNull');
  const names = new Set(columns.map(({ name }) => name.toLowerCase()));
  for (const [name, line] of [...nullable, ...notNull]) {
    if (name.startsWith('@') && nullable.has(name)) continue;
    if (!names.has(name))
      source.refuse(line, `there is no column ${name}. The columns are: ${[...names].join(', ')}`);
    if (nullable.has(name) && notNull.has(name))
      source.refuse(line, `${name} is both @nullable and @notNull`);
  }
  return columns.map(({ name, type, nullable: mayBeNull = true, inexact, line }, index) => {
    const key = name.toLowerCase();
    const called = `the column ${name || index + 1}`;
    const at = fileLine(source, line);
    if (!isSupported(type))
      source.refuse(at, `${called} has a type that cannot be read. CAST it to one that can`);
    if (inexact) source.warn(at, `${called} ${inexact}`);
    return { name, type, nullable: nullable.has(key) || (mayBeNull && !notNull.has(key)) };
  });
}

/** Babelfish gives the columns of a `*` in lower case, but the catalog has them as they were created. */
export async function respell(
  columns: readonly DescribedColumn[],
  sql: string,
  inspector: Inspector,
): Promise<DescribedColumn[]> {
  const written = readWords(sql, inspector.dialect.lexicon).map(({ name }) => name);
  const mentioned = new Set(written.map((name) => name.toLowerCase()));
  const created = (await inspector.catalog()).tables
    .filter(({ name }) => mentioned.has(name.toLowerCase()))
    .flatMap((table) => table.columns.map(({ name }) => name));
  return columns.map((column) => {
    const spelling = written.includes(column.name)
      ? undefined
      : created.find((name) => name.toLowerCase() === column.name);
    return { ...column, name: spelling ?? column.name };
  });
}

/** The `row` for these fields. */
export function declareRow(source: Source, fields: readonly Field[]): Code {
  const why = whyNoRow(fields.map(({ name }) => name));
  if (why) source.refuse(fileLine(source), why);
  const optional = listed(source, 'optional');
  const nullable = listed(source, 'nullable');
  const keys = new Set<Field>();
  for (const [path, line] of optional) {
    const own = fields.filter(({ name }) => name.toLowerCase().replace(/\.[^.]+$|^[^.]*$/, '') === path);
    if (own.length === 0)
      source.refuse(line, `no column is called ${path}.something, so there is no such object`);
    // After an outer join every column may be null, so one has to stand for the object's presence.
    const key =
      own.find((field) => !field.nullable) ?? own.find(({ name }) => !nullable.has(name.toLowerCase()));
    keys.add(
      key ?? source.refuse(line, `${path} needs one column that is not @nullable, to tell when it is there`),
    );
  }
  const declared = fields.map((field) => (keys.has(field) ? { ...field, nullable: false } : field));
  return rowCode(declared, new Set(optional.keys()));
}
