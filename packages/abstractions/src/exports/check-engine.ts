export type {
  Catalog,
  CatalogColumn,
  CatalogForeignKey,
  CatalogParameter,
  CatalogRoutine,
  CatalogTable,
  CatalogTrigger,
  ObjectName,
} from '../inspection/catalog.js';
export type {
  EngineDescription,
  EngineInspector,
  FoundSet,
  InspectionLink,
  InspectorFactory,
} from '../inspection/engine-inspector.js';
export type {
  DeclaredParameter,
  DeducedParameter,
  DescribedColumn,
  DescribeRequest,
  Description,
  Inspector,
  Problem,
} from '../inspection/inspector.js';
export { withInspector } from '../inspection/with-inspector.js';
export {
  closingOf,
  findObject,
  isName,
  readName,
  readWords,
  replaceWords,
  splitList,
  type Word,
} from '../inspection/words.js';
export { whyUnreadable } from '../mapping/column-reader.js';
export { type DeclaredField, fieldsOf, isNamedRow } from '../mapping/shape.js';
export { composeRequest, expandLists } from '../sql/prepare-request.js';
export type { DeclaredResult } from '../sql/request.js';
export { type Definition, definitionOf, nameOf, plainDefinitionOf } from '../statements/definition.js';
export { recordRequests } from '../statements/record-requests.js';
export { parseTableName } from '../tables/table-name.js';
