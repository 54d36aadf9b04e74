export type { DatabaseInfo, IsolationLevel, SessionContext } from './connections/engine.js';
export type { PoolStats } from './connections/lender.js';
export type {
  CallOptions,
  Health,
  ICommandContext,
  ICommandQueryContext,
  IDatabaseContext,
  IQueryContext,
  IUnitOfWorkScope,
  ScopeOptions,
} from './context/command-query-context.js';
export type { ContextOptions, PoolOptions } from './context/context-options.js';
export type { Decorator, Invocation } from './context/decorator.js';
export { renderSql } from './context/render-sql.js';
export { AmbientSqlError, type ConnectionHolder, type ServerMessage } from './errors/ambient-sql-error.js';
export type { ErrorCode } from './errors/error-code.js';
export * from './exports/cache.js';
export * from './exports/check.js';
export * from './exports/composition.js';
export * from './exports/writing.js';
export type { Logger, LoggingOptions } from './logging/logger.js';
export type { SqlResult } from './mapping/result.js';
export type { NamedRow, OptionalShape, RowOf, Shape } from './mapping/shape.js';
export type { SqlRequest } from './sql/request.js';
export type { CheckOptions } from './statements/check-options.js';
export { Command } from './statements/command.js';
export type {
  CommandClass,
  DeclaredCommand,
  DeclaredQuery,
  ParamsOf,
  QueryClass,
} from './statements/declaration.js';
export type { CommandResult, ICommand, IDbSession, IQuery } from './statements/operation.js';
export { Query } from './statements/query.js';
export { ScalarQuery } from './statements/scalar-query.js';
export { SingleQuery } from './statements/single-query.js';
export type { ParamType, SqlType, TypedValue } from './types/sql-type.js';
export { t } from './types/t.js';
export type { InstantType } from './types/temporal.js';
export type { Propagation, RetryOptions, UnitOfWorkOptions } from './unit-of-work/options.js';
export type { UnitInfo } from './unit-of-work/unit.js';
