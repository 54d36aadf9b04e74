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
  DeclaredParameter,
  DeducedParameter,
  DescribedColumn,
  DescribeRequest,
  Description,
  InspectionLink,
  Inspector,
  InspectorFactory,
  Problem,
} from '../inspection/inspector.js';
export { withInspector } from '../inspection/with-inspector.js';
