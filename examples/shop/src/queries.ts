import { ScalarQuery, SingleQuery, t } from '@ambient-sql/abstractions';

export class CustomerById extends SingleQuery({
  params: { id: t.int },
  row: { id: t.int, name: t.nvarchar(100), email: t.varchar(200).nullable() },
  sql: 'SELECT Id, Name, Email FROM dbo.Customer WHERE Id = @id',
}) {}

export class ProductBySku extends SingleQuery({
  params: { sku: t.varchar(20) },
  row: { id: t.int, name: t.nvarchar(100), price: t.decimal(10, 2), stock: t.int },
  sql: 'SELECT Id, Name, Price, Stock FROM dbo.Product WHERE Sku = @sku',
  required: true,
}) {}

export class OrderIdByReference extends ScalarQuery({
  params: { reference: t.uniqueidentifier },
  value: t.int,
  sql: 'SELECT Id FROM dbo.SalesOrder WHERE Reference = @reference',
}) {}

export class OrderCount extends ScalarQuery({
  value: t.int,
  sql: 'SELECT COUNT(*) FROM dbo.SalesOrder',
}) {}
