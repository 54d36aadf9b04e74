import type { DescribedColumn, Description } from '@ambient-sql/abstractions/engine';
import type { Entry } from '../code/layout.js';
import { mergeBranches } from '../code/row-shape.js';
import { typeCode } from '../code/type-code.js';
import { fileLine, listed, type Source, tagOf } from './source.js';
import { declareRow, typeColumns } from './type-columns.js';

export type Base = 'Query' | 'SingleQuery' | 'ScalarQuery' | 'PagedQuery' | 'Command';

const SHAPES = ['single', 'scalar', 'paged'] as const;

/** The columns of the file's one result set, if it has one. What the server found wrong ends the work. */
export function resultColumns(
  source: Source,
  description: Description,
): readonly DescribedColumn[] | undefined {
  const { sets, problems, complete, writesAt } = description;
  const refuse = (sqlLine: number | undefined, reason: string): never =>
    source.refuse(fileLine(source, sqlLine), reason);
  const isQuery = source.kind === 'query';
  const fault = problems.find(({ severity }) => severity === 'error');
  if (fault) refuse(fault.line, fault.message);
  if (isQuery && writesAt !== undefined) refuse(writesAt, 'a query must not write. Move it under commands/');
  if (sets.length > 1) refuse(1, `it returns ${sets.length} result sets, and a file can type only one`);

  const wantsRows = isQuery || sets.length > 0 || SHAPES.some((shape) => tagOf(source, shape));
  if (wantsRows && !sets[0]) {
    const doubt = problems.find(({ severity }) => severity === 'unverified');
    if (doubt || !complete)
      refuse(doubt?.line, `its result cannot be described${doubt ? `: ${doubt.message}` : ''}`);
    refuse(1, `it returns no rows. ${isQuery ? 'Move it under commands/' : 'Remove the tag for its result'}`);
  }
  for (const { line, message } of problems) source.warn(fileLine(source, line), message);
  if (!sets[0]) return undefined;
  return (
    mergeBranches(description, 0) ??
    refuse(1, 'its branches return different columns. Give them the same names and types')
  );
}

/** A count of all rows gives one row, whatever the table holds. */
function isPlainCount(sql: string): boolean {
  return (
    /^SELECT\s+COUNT(?:_BIG)?\s*\(/i.test(sql) &&
    !/\b(?:GROUP|HAVING|OVER|EXCEPT|INTERSECT|OFFSET|LIMIT)\b/i.test(sql)
  );
}

/** The base and the entries that the file's tags choose for these columns. */
export function declareResult(
  source: Source,
  columns: readonly DescribedColumn[] | undefined,
): { base: Base; entries: Entry[] } {
  const { kind, refuse } = source;
  const [shape, rival] = SHAPES.flatMap((name) => tagOf(source, name) ?? []);
  const required = tagOf(source, 'required');
  if (shape && rival)
    refuse(Math.max(shape.line, rival.line), `choose one of @${shape.name} and @${rival.name}`);
  if (required && (!columns || shape?.name === 'paged'))
    refuse(required.line, '@required is for one row or one value');
  if (shape?.name === 'paged' && kind === 'command') refuse(shape.line, 'only a query can be @paged');
  const fields = typeColumns(source, columns ?? []);
  if (!columns) return { base: 'Command', entries: [] };

  if (shape?.name === 'scalar') {
    const [field] = fields;
    if (!field || fields.length > 1)
      return refuse(shape.line, `@scalar needs one column, but there are ${fields.length}`);
    // No row gives null too, unless there is always one.
    const hasValue = required || listed(source, 'notNull').size > 0;
    const nullable = !hasValue && (field.nullable || !isPlainCount(source.sql));
    return { base: 'ScalarQuery', entries: [['value', typeCode(field.type, nullable)]] };
  }
  const row = declareRow(source, fields);
  if (shape?.name === 'paged') return { base: 'PagedQuery', entries: [['row', row]] };
  if (shape || required)
    return {
      base: 'SingleQuery',
      entries: [
        ['row', row],
        ['required', required && 'true'],
      ],
    };
  return { base: 'Query', entries: [[kind === 'query' ? 'row' : 'rows', row]] };
}
