export { describeStatements } from './check/describe-statements.js';
export { type RollbackOptions, testWithRollback } from './rollback/test-with-rollback.js';
