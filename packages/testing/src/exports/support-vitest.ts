export { type RollbackOptions, testWithRollback } from '../rollback/test-with-rollback.js';
