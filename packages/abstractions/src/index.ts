export type { CacheOptions } from './cache/policy.js';
export type { CacheSettings, CacheStore } from './cache/store.js';
export { TransformedQuery, type TransformedQueryClass } from './cache/transformed-query.js';
export type { SqlFragment, SqlValue } from './composition/fragment.js';
export type { ResultPaths, TableAlias } from './composition/references.js';
export { sql } from './composition/sql.js';
export type { SqlPart } from './composition/writer.js';
export type { DatabaseInfo, IsolationLevel, SessionContext } from './connections/engine.js';
export type { PoolStats } from './connections/lender.js';
export type {
  CallOptions,
  CommandCallOptions,
  Health,
  ICommandContext,
  ICommandQueryContext,
  IDatabaseContext,
  IQueryContext,
  IUnitOfWorkScope,
  QueryCallOptions,
  ScopeOptions,
} from './context/command-query-context.js';
export type { ContextOptions, PoolOptions } from './context/context-options.js';
export type { Decorator, Invocation } from './context/decorator.js';
export { renderSql } from './context/render-sql.js';
export { AmbientSqlError, type ConnectionHolder, type ServerMessage } from './errors/ambient-sql-error.js';
export type { ErrorCode } from './errors/error-code.js';
export { GraphQuery } from './graphs/graph-query.js';
export { JsonQuery } from './graphs/json-query.js';
export { type GraphOf, type Many, many } from './graphs/many.js';
export { MultiQuery } from './graphs/multi-query.js';
export { view } from './graphs/view.js';
export type { Logger, LoggingOptions } from './logging/logger.js';
export type { SqlResult } from './mapping/result.js';
export type { NamedRow, OptionalShape, RowOf, Shape } from './mapping/shape.js';
export { type ContextKey, type ContextResolver, contextKey } from './operations/context-key.js';
export {
  ServiceCommand,
  type ServiceCommandClass,
  ServiceQuery,
  type ServiceQueryClass,
} from './operations/service-operation.js';
export { type KeysetPage, KeysetQuery } from './paging/keyset-query.js';
export { type Page, PagedQuery } from './paging/paged-query.js';
export type { SqlRequest } from './sql/request.js';
export type { CheckOptions, FindingCode, WarningCode, WarningLevels } from './statements/check-options.js';
export { Command } from './statements/command.js';
export type {
  CommandClass,
  DeclaredCommand,
  DeclaredQuery,
  NoParams,
  ParamsOf,
  QueryClass,
} from './statements/declaration.js';
export type { CommandResult, ICommand, IDbSession, IQuery } from './statements/operation.js';
export { Query } from './statements/query.js';
export { ScalarQuery } from './statements/scalar-query.js';
export { SingleQuery } from './statements/single-query.js';
export { type ColumnDeclaration, type ColumnOptions, column, type TableColumn } from './tables/column.js';
export { Queries } from './tables/queries.js';
export { type ForeignKey, type Table, type TableInsert, type TableRow, table } from './tables/table.js';
export type { TableName } from './tables/table-name.js';
export type { BinaryType } from './types/binary.js';
export type { DecimalType } from './types/decimal.js';
export type { ParamType, SqlType, TypedValue } from './types/sql-type.js';
export { t } from './types/t.js';
export type { InstantType } from './types/temporal.js';
export type { Propagation, RetryOptions, UnitOfWorkOptions } from './unit-of-work/options.js';
export type { UnitInfo } from './unit-of-work/unit.js';
export { type BoundCommand, bind } from './writing/bind.js';
export type { Ref } from './writing/bindings.js';
export { Commands } from './writing/commands.js';
export { Procedure, ProcedureQuery, type ProcedureResult } from './writing/procedure.js';
export type { RowSource } from './writing/row-source.js';
