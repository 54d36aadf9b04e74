import { Command, t } from '@ambient-sql/abstractions';

export class AddOrder extends Command({
  params: { reference: t.uniqueidentifier, customerId: t.int, addressId: t.int },
  sql: `
    INSERT INTO dbo.SalesOrder (Reference, CustomerId, BillingAddressId)
    VALUES (@reference, @customerId, @addressId)`,
}) {}

export class AddOrderLine extends Command({
  params: { orderId: t.int, sku: t.varchar(20), quantity: t.int },
  sql: `
    INSERT INTO dbo.OrderLine (OrderId, ProductId, Quantity, UnitPrice)
    SELECT @orderId, Id, @quantity, Price FROM dbo.Product WHERE Sku = @sku`,
  expectRows: 1,
}) {}

/** Changes no row if there is too little, so that two buyers cannot both have the last one. */
export class TakeStock extends Command({
  params: { sku: t.varchar(20), quantity: t.int },
  sql: 'UPDATE dbo.Product SET Stock = Stock - @quantity WHERE Sku = @sku AND Stock >= @quantity',
}) {}
