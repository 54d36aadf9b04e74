import {
  type Dialect,
  type EngineParameter,
  type EngineRequest,
  FAMILIES,
  formatSpec,
  type ScalarSpec,
  TSQL_LEXICON,
  type TypeSpec,
  type WireScalar,
} from '@ambient-sql/abstractions/engine';

const quote = (identifier: string): string => `[${identifier.replaceAll(']', ']]')}]`;

function typeName(spec: TypeSpec): string {
  if (spec.name === 'table')
    return [spec.schema, spec.typeName].flatMap((part) => (part ? [quote(part)] : [])).join('.');
  if (spec.name === 'list' || spec.name === 'json') return 'nvarchar(max)';
  return spec.name === 'rowversion' ? 'binary(8)' : formatSpec(spec);
}

/** The type as the parameter list of `sp_executesql` writes it. */
export function parameterType(spec: TypeSpec): string {
  return spec.name === 'table' ? `${typeName(spec)} READONLY` : typeName(spec);
}

/** The parameter list of `sp_executesql`. */
export function parameterList(params: readonly Omit<EngineParameter, 'value'>[]): string {
  return params
    .map(({ name, spec, output }) => `@${name} ${parameterType(spec)}${output ? ' OUTPUT' : ''}`)
    .join(', ');
}

const hex = (bytes: Uint8Array): string => `0x${Buffer.from(bytes).toString('hex')}`;

/** A list travels as a JSON array, in forms that `fromText` turns back exactly. */
export function listJson(items: readonly WireScalar[]): string {
  return JSON.stringify(items.map(jsonScalar));
}

export function jsonScalar(value: WireScalar): string | number | null {
  if (value instanceof Uint8Array) return hex(value);
  return typeof value === 'boolean' ? Number(value) : value;
}

/** Converts text from OPENJSON to its type. */
export function fromText(expression: string, spec: ScalarSpec): string {
  return FAMILIES[spec.name] === 'binary'
    ? `CONVERT(${typeName(spec)}, ${expression}, 1)`
    : `CAST(${expression} AS ${typeName(spec)})`;
}

export function literal(value: WireScalar): string {
  if (value === null) return 'NULL';
  if (value instanceof Uint8Array) return hex(value);
  if (typeof value !== 'string') return String(Number(value));
  // The server drops a backslash that ends a line, and consoles act on a line that says GO, even in a string.
  const quoted = `N'${value.replaceAll("'", "''")}'`;
  const escaped = quoted.replace(/[\0\r\n]/g, (character) => `' + NCHAR(${character.charCodeAt(0)}) + N'`);
  return escaped === quoted ? quoted : `CAST(N'' AS nvarchar(max)) + ${escaped}`;
}

/** Statements that put a parameter's value into a local variable of its name. */
export function declare({ name, spec, value }: EngineParameter): string {
  const head = `DECLARE @${name} ${typeName(spec)}`;
  if (spec.name === 'list') return `${head} = ${literal(listJson(value as WireScalar[]))};`;
  if (spec.name !== 'table') return `${head} = ${literal(value as WireScalar)};`;
  const rows = (value as WireScalar[][]).map(
    (row) => ` INSERT INTO @${name} VALUES (${row.map(literal).join(', ')});`,
  );
  return `${head};${rows.join('')}`;
}

/** The text that calls a procedure with variables named as its parameters are. */
export function procedureCall(procedure: string, params: readonly Omit<EngineParameter, 'value'>[]): string {
  const args = params.map(({ name, output }) => ` @${name} = @${name}${output ? ' OUTPUT' : ''}`);
  return `EXEC ${procedure}${args.join(',')};`;
}

function render({ sql, params, mode }: EngineRequest): string {
  return [...params.map(declare), mode === 'procedure' ? procedureCall(sql, params) : sql.trim()].join('\n');
}

export const tsqlDialect: Dialect = {
  lexicon: TSQL_LEXICON,
  quote,
  typeName,
  listItems: (parameter, element) => `SELECT ${fromText('[value]', element)} FROM OPENJSON(${parameter})`,
  render,
};
