import { AmbientSqlError } from '@ambient-sql/abstractions';
import type { CatalogColumn, CatalogTable, ScalarSpec } from '@ambient-sql/abstractions/engine';
import { type Code, layOut, object, wrap } from '../code/layout.js';
import { templateText } from '../code/literals.js';
import { isSupported, typeCode } from '../code/type-code.js';
import { fullName } from '../scaffold/select-objects.js';
import { type NamedColumn, namedColumns, tableCode } from '../scaffold/table-code.js';
import type { Values } from './template-text.js';

const LIST_WIDTH = 90;

function exampleColumn(name: string, type: ScalarSpec, facts?: Partial<CatalogColumn>): CatalogColumn {
  const plain = { nullable: false, identity: false, computed: false, hasDefault: false, rowversion: false };
  return { name, type, typeName: type.name, ...plain, ...facts };
}

/** What a template shows when it is given no table. */
export const EXAMPLE_TABLE: CatalogTable = {
  schema: 'dbo',
  name: 'Customer',
  kind: 'table',
  columns: [
    exampleColumn('Id', { name: 'int' }, { identity: true }),
    exampleColumn('Name', { name: 'nvarchar', length: 100 }),
    exampleColumn('Email', { name: 'varchar', length: 200 }, { nullable: true }),
  ],
  primaryKey: ['Id'],
  foreignKeys: [],
  triggers: [],
};

/** The value of a property, laid out for its place in a declaration. */
function propertyValue(key: string, code: Code): string {
  const lead = `${key}: `;
  return layOut(wrap(lead, code, ','), '  ').slice(lead.length + 2, -1);
}

/** The parts of a template that come from a table. Its SQL is inside a template literal. */
export function tableValues(table: CatalogTable, quote: (name: string) => string): Values {
  const all = namedColumns(table).filter(({ type }) => isSupported(type));
  const some = (columns: NamedColumn[], what: string) => (): NamedColumn[] => {
    if (columns.length > 0) return columns;
    throw new AmbientSqlError(
      'INVALID_ARGUMENT',
      `This template needs ${what}, and ${fullName(table)} has none`,
    );
  };
  const keyColumns = table.primaryKey.flatMap((name) => all.filter((column) => column.name === name));
  const writable = all.filter(({ identity, computed, rowversion }) => !identity && !computed && !rowversion);
  const readable = some(all, 'a column that can be read');
  const key = some(keyColumns.length === table.primaryKey.length ? keyColumns : [], 'a primary key');
  const inserted = some(writable, 'a column to insert');
  const updated = some(
    writable.filter((column) => !keyColumns.includes(column)),
    'a column to update',
  );
  const firstKey = (): NamedColumn => key()[0] as NamedColumn;

  const list = (columns: NamedColumn[], write: (column: NamedColumn) => string, separator = ','): string => {
    const items = columns.map(write);
    return templateText(
      items.join(items.join(', ').length > LIST_WIDTH ? `${separator}\n      ` : `${separator} `),
    );
  };
  const quoted = ({ name }: NamedColumn): string => quote(name);
  const selected = (column: NamedColumn): string =>
    column.name.toLowerCase() === column.property.toLowerCase()
      ? quoted(column)
      : `${quoted(column)} AS ${quote(column.property)}`;
  const equated = (column: NamedColumn): string => `${quoted(column)} = @${column.property}`;
  const types = (key: string, columns: NamedColumn[]): string =>
    propertyValue(
      key,
      object(columns.map(({ property, type, nullable }) => [property, typeCode(type, nullable)])),
    );

  return {
    table: () => templateText(`${quote(table.schema)}.${quote(table.name)}`),
    row: () => types('row', readable()),
    columns: () => list(readable(), selected),
    order: () => list(keyColumns.length > 0 ? keyColumns : readable().slice(0, 1), quoted),
    keyParams: () => types('params', key()),
    keyFilter: () => list(key(), equated, ' AND'),
    keyColumn: () => list([firstKey()], quoted),
    keyType: () => typeCode(firstKey().type, false),
    insertParams: () => types('params', inserted()),
    insertColumns: () => list(inserted(), quoted),
    insertValues: () => list(inserted(), ({ property }) => `@${property}`),
    updateParams: () => types('params', [...key(), ...updated()]),
    assignments: () => list(updated(), equated),
    model: () => layOut(tableCode(table).code),
    modelImports: () => tableCode(table).imports.toSpliced(-2, 0, 'type TableRow').join(', '),
  };
}
