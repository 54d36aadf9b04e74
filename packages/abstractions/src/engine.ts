/** What this project's engines and tools are built on. Applications import the package's root instead. */
export { Cancellation } from './connections/cancellation.js';
export type { Engine, EngineConnection, RowSink, TransactionSettings } from './connections/engine.js';
export { runtimeOf } from './context/context.js';
export { createContext } from './context/create-context.js';
export { hasCode } from './errors/ambient-sql-error.js';
export * from './exports/cache-engine.js';
export * from './exports/check-engine.js';
export * from './exports/composition-engine.js';
export * from './exports/writing-engine.js';
export type { RawRow, ResultColumn, ResultSet } from './mapping/result.js';
export type { Dialect } from './sql/dialect.js';
export { memoizeText } from './sql/memoize-text.js';
export { invalidParameter } from './sql/prepare-request.js';
export type { EngineParameter, EngineRequest } from './sql/request.js';
export { isCode, type Lexicon, type SqlToken, scanSql, TSQL_LEXICON } from './sql/scan-sql.js';
export { formatInstant, parseInstant, trimFraction, withTicks } from './types/instant.js';
export {
  FAMILIES,
  formatSpec,
  type ScalarSpec,
  type TableSpec,
  type TypeName,
  type TypeSpec,
  type WireScalar,
  type WireValue,
} from './types/type-spec.js';
