import {
  type DeclaredParameter,
  findObject,
  type Inspector,
  readWords,
  type ScalarSpec,
} from '@ambient-sql/abstractions/engine';
import { type Code, wrap } from '../code/layout.js';
import {
  isSupported,
  isUsableParameter,
  type TableType,
  tableSpec,
  tableTypeCode,
  typeCode,
} from '../code/type-code.js';
import { deduceTypes } from './deduce-types.js';
import { withoutAt } from './parse-sql-file.js';
import type { UserType } from './parse-type.js';
import { fileLine, listed, type Source } from './source.js';

/** A parameter, as the server is told of it and as its declaration is written. */
export interface Parameter extends DeclaredParameter {
  readonly code: Code;
}

/** The declared parameters in their order, and then the others in the order of their first use. */
export async function typeParameters(source: Source, inspector: Inspector): Promise<Parameter[]> {
  const { sql, declared, refuse } = source;
  const code = readWords(sql, inspector.dialect.lexicon);
  const lineOf = (name: string): number =>
    fileLine(source, code.find(({ text }) => text.toLowerCase() === `@${name}`.toLowerCase())?.line);
  const lists = new Map([...listed(source, 'list')].map(([name, line]) => [withoutAt(name), line]));
  const nullables = listed(source, 'nullable');

  function parameter(
    name: string,
    type: ScalarSpec | TableType,
    line: number,
    sampleIsNull = false,
  ): Parameter {
    const key = name.toLowerCase();
    if (!isUsableParameter(name)) refuse(line, `@${name} cannot be the name of a property. Rename it`);
    if ('columns' in type) return { name, spec: tableSpec(type), code: tableTypeCode(type) };
    if (!lists.has(key))
      return { name, spec: type, code: typeCode(type, sampleIsNull || nullables.has(`@${key}`)) };
    if (nullables.has(`@${key}`)) refuse(line, `@${name} is a list, which cannot be null. Pass an empty one`);
    return { name, spec: { name: 'list', element: type }, code: wrap('t.list(', typeCode(type, false), ')') };
  }

  const params: Parameter[] = [];
  for (const { name, type, nullable, line } of declared) {
    const found =
      ('path' in type ? await lookUp(type, inspector) : type) ??
      refuse(line, `the type of @${name} is unknown or not supported. Use a built-in type`);
    if (code.some(({ text }) => text.toLowerCase() === `@${name}`.toLowerCase())) {
      params.push(parameter(name, found, line, nullable));
    } else {
      source.warn(line, `@${name} is never used, and is left out`);
    }
  }
  const untyped: string[] = [];
  for (const { name, type } of await deduceTypes(sql, params, inspector)) {
    const isWhole = type && isSupported(type) && (type.name !== 'decimal' || type.precision !== undefined);
    if (isWhole) params.push(parameter(name, type, lineOf(name)));
    else untyped.push(name);
  }
  if (untyped[0] !== undefined) {
    const declare = `DECLARE ${untyped.map((name) => `@${name} <type>`).join(', ')};`;
    refuse(
      lineOf(untyped[0]),
      `the type of @${untyped.join(', @')} cannot be deduced. Start the file with: ${declare}`,
    );
  }
  const known = new Set([...declared, ...params].map(({ name }) => name.toLowerCase()));
  for (const [name, line] of [...lists, ...[...nullables].filter(([item]) => item.startsWith('@'))]) {
    if (!known.has(withoutAt(name))) refuse(line, `there is no parameter @${withoutAt(name)}`);
  }
  return params;
}

/** A table type or an alias type. The catalog has the table types of procedures; the server describes the rest. */
async function lookUp({ path }: UserType, inspector: Inspector): Promise<ScalarSpec | TableType | undefined> {
  const [name = '', schema] = path.toReversed();
  const { routines, defaultSchemas } = await inspector.catalog();
  const tableTypes = routines.flatMap(({ parameters }) =>
    parameters.flatMap(({ tableType }) => tableType ?? []),
  );
  const listedType = findObject(tableTypes, path, defaultSchemas);
  if (listedType) return listedType;

  const quoted = path.map((part) => inspector.dialect.quote(part)).join('.');
  const [asTable, asAlias] = await inspector.describe(
    ['SELECT * FROM @v', 'SELECT @v AS v'].map((query) => ({ sql: `DECLARE @v ${quoted}; ${query}` })),
  );
  const columns = asTable?.sets[0]?.map((column) => ({ ...column, nullable: column.nullable ?? true }));
  if (columns) return { schema, name, columns };
  const alias = asAlias?.sets[0]?.[0]?.type;
  return alias && isSupported(alias) ? alias : undefined;
}
