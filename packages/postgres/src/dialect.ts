import { AmbientSqlError } from '@ambient-sql/abstractions';
import type { Dialect, TypeName, TypeSpec } from '@ambient-sql/abstractions/engine';
import { LEXICON, splitStatements } from './split-statements.js';
import { parameterText } from './values.js';

/** Lengths are left out: values have been checked against them, and a cast would cut without a word. */
const TYPE_NAMES: Record<TypeName, string> = {
  tinyint: 'smallint',
  smallint: 'smallint',
  int: 'integer',
  bigint: 'bigint',
  bit: 'boolean',
  real: 'real',
  float: 'double precision',
  decimal: 'numeric',
  money: 'numeric',
  smallmoney: 'numeric',
  char: 'bpchar',
  varchar: 'text',
  nchar: 'bpchar',
  nvarchar: 'text',
  binary: 'bytea',
  varbinary: 'bytea',
  rowversion: 'bytea',
  uniqueidentifier: 'uuid',
  date: 'date',
  time: 'time',
  smalldatetime: 'timestamp',
  datetime: 'timestamp',
  datetime2: 'timestamp',
  datetimeoffset: 'timestamptz',
  xml: 'xml',
  json: 'json',
  other: 'text',
};

function typeName(spec: TypeSpec): string {
  if (spec.name === 'table') {
    throw new AmbientSqlError('NOT_SUPPORTED', 'PostgreSQL has no table-valued parameters');
  }
  return spec.name === 'list' ? `${TYPE_NAMES[spec.element.name]}[]` : TYPE_NAMES[spec.name];
}

/** An E string means the same whatever `standard_conforming_strings` says. */
export function literal(text: string | null): string {
  if (text === null) return 'NULL';
  return `${text.includes('\\') ? 'E' : ''}'${text.replace(/['\\]/g, '$&$&')}'`;
}

export const postgresDialect: Dialect = {
  lexicon: LEXICON,
  quote: (identifier) => `"${identifier.replaceAll('"', '""')}"`,
  typeName,
  listItems: (parameter) => `SELECT unnest(${parameter})`,
  render: ({ sql, params }) =>
    splitStatements(sql)
      .map((statement) => {
        const text = statement.fill(
          params,
          (param) => `${literal(parameterText(param))}::${typeName(param.spec)}`,
        );
        return `${text.trim()};`;
      })
      .join('\n'),
};
