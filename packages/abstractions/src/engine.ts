/** What this project's engines and tools are built on. Applications import the package's root instead. */

export { suspendCache } from './cache/suspend-cache.js';
export { Cancellation } from './connections/cancellation.js';
export type { Engine, EngineConnection, RowSink, TransactionSettings } from './connections/engine.js';
export { runtimeOf } from './context/context.js';
export { createContext } from './context/create-context.js';
export { hasCode } from './errors/ambient-sql-error.js';
export { importPeer } from './errors/import-peer.js';
export type {
  Catalog,
  CatalogColumn,
  CatalogForeignKey,
  CatalogParameter,
  CatalogRoutine,
  CatalogTable,
  CatalogTrigger,
  ObjectName,
} from './inspection/catalog.js';
export type {
  EngineDescription,
  EngineInspector,
  FoundSet,
  InspectionLink,
  InspectorFactory,
} from './inspection/engine-inspector.js';
export type {
  DeclaredParameter,
  DeducedParameter,
  DescribedColumn,
  DescribeRequest,
  Description,
  Inspector,
  Problem,
} from './inspection/inspector.js';
export { withInspector } from './inspection/with-inspector.js';
export {
  closingOf,
  findObject,
  isName,
  readName,
  readWords,
  replaceWords,
  splitList,
  type Word,
} from './inspection/words.js';
export { whyUnreadable } from './mapping/column-reader.js';
export type { RawRow, ResultColumn, ResultSet } from './mapping/result.js';
export { type DeclaredField, fieldsOf, isNamedRow } from './mapping/shape.js';
export { isServiceOperation } from './operations/context-key.js';
export type { Dialect, ReturnedColumn, RowWrite } from './sql/dialect.js';
export { memoizeText } from './sql/memoize-text.js';
export { composeRequest, expandLists, invalidParameter } from './sql/prepare-request.js';
export type { DeclaredResult, EngineParameter, EngineRequest } from './sql/request.js';
export { isCode, type Lexicon, type SqlToken, scanSql, TSQL_LEXICON } from './sql/scan-sql.js';
export { batchOf } from './statements/command-batch.js';
export { type Definition, definitionOf, nameOf, plainDefinitionOf } from './statements/definition.js';
export { recordRequests } from './statements/record-requests.js';
export { isTable } from './tables/table.js';
export { formatTableName, parseTableName, quoteTableName } from './tables/table-name.js';
export { formatInstant, parseInstant, withTicks } from './types/instant.js';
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
export { isRowSet } from './writing/row-set.js';
export { wireSize } from './writing/wire-size.js';
