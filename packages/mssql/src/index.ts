export { createMsSqlContext, type MsSqlContextOptions } from './create-mssql-context.js';
export type { MsSqlConnectionSource } from './mssql-engine.js';
