export { checkStatements } from '../check/check-statements.js';
export type { CheckStatementsOptions, StatementSource } from '../check/options.js';
export type { CheckProgress, CheckReport, Finding, StatementResult } from '../check/report.js';
