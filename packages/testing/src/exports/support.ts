export type { SqlServerContainer } from '../database/container-host.js';
export {
  createTestDatabase,
  type TestDatabase,
  type TestDatabaseOptions,
} from '../database/create-test-database.js';
export type { ScriptSource } from '../scripts/load-scripts.js';
export type { SkippedStatement } from '../scripts/plan.js';
export { readSqlFile, type SqlFileOptions } from '../scripts/read-sql-file.js';
export { type SqlBatch, splitBatches } from '../scripts/split-batches.js';
