import type { ServerMessage } from '@ambient-sql/abstractions';
import type { DescribedColumn, InspectionLink, Problem, ResultSet } from '@ambient-sql/abstractions/engine';
import { ask, messagesOf, rowsOf } from './ask.js';
import { toProblem, undescribed } from './babelfish-errors.js';
import { standaloneSelect } from './babelfish-select.js';
import { type PlanMode, type Planned, planAll } from './plan-mode.js';
import type { Columns, Strategy } from './strategy.js';
import { type ServerType, specOf, whyInexact } from './types.js';

/** Babelfish accepts NOEXEC, SHOWPLAN_XML and FMTONLY, and runs the SQL all the same. */
export const SHOWPLAN: PlanMode = { setting: 'BABELFISH_SHOWPLAN_ALL', plan: /^Query Text: / };

interface DescribeRow extends ServerType {
  readonly name: string;
  readonly is_nullable: boolean;
  readonly system_type_name: string;
}

function toColumn(row: DescribeRow): DescribedColumn {
  const name = row.name === '?column?' ? '' : row.name;
  const spec = specOf({ ...row, type_name: row.system_type_name });
  // This is its word for a decimal of unknown size, such as any sum or product.
  const type = spec.precision === 38 && spec.scale === 38 ? { name: spec.name } : spec;
  return { name, type, nullable: row.is_nullable, inexact: whyInexact(name, type) };
}

/** The columns of an OUTPUT clause, which planning sends. They say nothing of lengths or NULLs. */
export function plannedColumns(set: ResultSet | undefined): DescribedColumn[] {
  return (set?.columns ?? []).map(({ name, type }) => ({
    name,
    type,
    nullable: true,
    inexact: whyInexact(name, type),
  }));
}

function duplicate(name: string, line: number | undefined): Problem {
  return name === '?column?'
    ? {
        severity: 'error',
        code: 'UNNAMED_COLUMN',
        message: 'Several columns have no name. Give each an alias',
        line,
      }
    : {
        severity: 'error',
        code: 'DUPLICATE_COLUMN',
        message: `The result has more than one column named ${name}`,
        line,
        subject: name,
      };
}

export function selectDescriber(link: InspectionLink, database: string): Strategy['columns'] {
  // The describe procedure makes a view for a moment, which not every login may.
  let mayDescribe = true;

  async function byPlanning(select: string, line: number | undefined): Promise<Columns> {
    const text = `DECLARE @none TABLE (x int); DELETE @none OUTPUT q.* FROM (${select}) AS q`;
    const planned = (await planAll(link, SHOWPLAN, [text]))[0] as Planned;
    if ('refused' in planned) return planned.refused;
    if ('result' in planned) return plannedColumns(planned.result.sets[0]);
    // The statement itself has compiled, so the fault is in our rewriting of it.
    const { message } = toProblem(planned.messages[0] as ServerMessage, database);
    return undescribed(`Babelfish could not describe the result: ${message}`, line);
  }

  return async (batch, { verb, words }, catalog) => {
    const line = words[0]?.line;
    if (verb !== 'SELECT')
      return undescribed(`Babelfish could not describe the result of this ${verb}`, line);
    const text = standaloneSelect(batch, words, catalog);
    try {
      const rows = mayDescribe
        ? rowsOf<DescribeRow>(await ask(link, 'EXEC sp_describe_first_result_set @text', { text }))
        : [];
      const columns = rows.map(toColumn);
      // It has no name for the types of some built-in functions, such as STRING_SPLIT.
      if (columns.length > 0 && columns.every(({ type }) => type.name !== 'other')) return columns;
    } catch (error) {
      const reason = messagesOf(error)[0]?.message ?? '';
      const twice = /^column "(.*)" specified more than once/.exec(reason)?.[1];
      if (twice !== undefined) return duplicate(twice, line);
      mayDescribe = !reason.includes('permission denied for schema');
    }
    return byPlanning(text, line);
  };
}
