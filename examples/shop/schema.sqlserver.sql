CREATE TABLE dbo.Customer (
  Id        int IDENTITY NOT NULL CONSTRAINT PK_Customer PRIMARY KEY,
  Name      nvarchar(100) NOT NULL,
  Email     varchar(200) NULL,
  CreatedAt datetime2(3) NOT NULL DEFAULT SYSUTCDATETIME()
);

CREATE TABLE dbo.Address (
  Id         int IDENTITY NOT NULL CONSTRAINT PK_Address PRIMARY KEY,
  CustomerId int NOT NULL CONSTRAINT FK_Address_Customer REFERENCES dbo.Customer (Id),
  Street     nvarchar(200) NOT NULL,
  City       nvarchar(100) NOT NULL
);

CREATE TABLE dbo.Product (
  Id    int IDENTITY NOT NULL CONSTRAINT PK_Product PRIMARY KEY,
  Sku   varchar(20) NOT NULL CONSTRAINT UQ_Product_Sku UNIQUE,
  Name  nvarchar(100) NOT NULL,
  Price decimal(10, 2) NOT NULL,
  Stock int NOT NULL CONSTRAINT CK_Product_Stock CHECK (Stock >= 0)
);

CREATE TABLE dbo.SalesOrder (
  Id                int IDENTITY NOT NULL CONSTRAINT PK_SalesOrder PRIMARY KEY,
  Reference         uniqueidentifier NOT NULL CONSTRAINT UQ_SalesOrder_Reference UNIQUE,
  CustomerId        int NOT NULL CONSTRAINT FK_SalesOrder_Customer REFERENCES dbo.Customer (Id),
  BillingAddressId  int NOT NULL CONSTRAINT FK_SalesOrder_Billing REFERENCES dbo.Address (Id),
  ShippingAddressId int NULL CONSTRAINT FK_SalesOrder_Shipping REFERENCES dbo.Address (Id),
  PlacedAt          datetime2(3) NOT NULL DEFAULT SYSUTCDATETIME()
);

CREATE TABLE dbo.OrderLine (
  OrderId   int NOT NULL CONSTRAINT FK_OrderLine_Order REFERENCES dbo.SalesOrder (Id),
  ProductId int NOT NULL CONSTRAINT FK_OrderLine_Product REFERENCES dbo.Product (Id),
  Quantity  int NOT NULL CONSTRAINT CK_OrderLine_Quantity CHECK (Quantity > 0),
  UnitPrice decimal(10, 2) NOT NULL,
  CONSTRAINT PK_OrderLine PRIMARY KEY (OrderId, ProductId)
);
GO

INSERT INTO dbo.Customer (Name, Email) VALUES (N'Corner Café', 'cafe@example.com');
INSERT INTO dbo.Address (CustomerId, Street, City) VALUES (1, N'1 Market Street', N'Leeds');
INSERT INTO dbo.Product (Sku, Name, Price, Stock) VALUES ('BEANS', N'Coffee beans', 19.99, 10);
INSERT INTO dbo.Product (Sku, Name, Price, Stock) VALUES ('GRINDER', N'Burr grinder', 333.34, 1);
INSERT INTO dbo.Product (Sku, Name, Price, Stock) VALUES ('FILTERS', N'Paper filters', 4.50, 40);
