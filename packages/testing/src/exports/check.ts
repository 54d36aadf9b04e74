export { checkStatements } from '../check/check-statements.js';
export { matchesTable, type TableMatch, type TableMatchOptions } from '../check/matches-table.js';
export type { CheckStatementsOptions, StatementSource } from '../check/options.js';
export type { CheckProgress, CheckReport, Finding, StatementResult } from '../check/report.js';
export {
  ColumnsOf,
  FunctionExists,
  ProcedureExists,
  TableExists,
  ViewExists,
} from '../check/schema-queries.js';
