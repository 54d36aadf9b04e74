export type { RequestUnitOptions } from './http/request-options.js';
export {
  AmbientSqlModule,
  type AmbientSqlModuleAsyncOptions,
  type AmbientSqlModuleOptions,
} from './nest/ambient-sql-module.js';
export { databaseToken, InjectDatabase } from './nest/tokens.js';
export { Transactional, type TransactionalOptions } from './nest/transactional.js';
