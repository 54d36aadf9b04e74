/** A T-SQL type. `length` counts characters or bytes, as the type's DDL does. */
export interface SqlType {
  readonly name: string;
  readonly length?: number | 'max';
  readonly precision?: number;
  readonly scale?: number;
}

/** Types that share a TDS id and differ in size. A NOT NULL column has `fixedId` and no length byte. */
export const SIZED_TYPES: Readonly<Record<string, { id: number; size: number; fixedId?: number }>> = {
  tinyint: { id: 0x26, size: 1, fixedId: 0x30 },
  smallint: { id: 0x26, size: 2, fixedId: 0x34 },
  int: { id: 0x26, size: 4, fixedId: 0x38 },
  bigint: { id: 0x26, size: 8, fixedId: 0x7f },
  bit: { id: 0x68, size: 1, fixedId: 0x32 },
  real: { id: 0x6d, size: 4, fixedId: 0x3b },
  float: { id: 0x6d, size: 8, fixedId: 0x3e },
  smallmoney: { id: 0x6e, size: 4, fixedId: 0x7a },
  money: { id: 0x6e, size: 8, fixedId: 0x3c },
  smalldatetime: { id: 0x6f, size: 4, fixedId: 0x3a },
  datetime: { id: 0x6f, size: 8, fixedId: 0x3d },
  uniqueidentifier: { id: 0x24, size: 16 },
};

export const TYPE_IDS: Readonly<Record<string, number>> = {
  decimal: 0x6a,
  numeric: 0x6c,
  date: 0x28,
  time: 0x29,
  datetime2: 0x2a,
  datetimeoffset: 0x2b,
  varbinary: 0xa5,
  binary: 0xad,
  varchar: 0xa7,
  char: 0xaf,
  nvarchar: 0xe7,
  nchar: 0xef,
  image: 0x22,
  text: 0x23,
  ntext: 0x63,
  xml: 0xf1,
  table: 0xf3,
};

export const MAX_LENGTH = 0xffff;

export const isDecimal = (name: string): boolean => name === 'decimal' || name === 'numeric';
export const hasTimeScale = (name: string): boolean => /^(time|datetime2|datetimeoffset)$/.test(name);
export const hasLength = (name: string): boolean => /(char|binary)$/.test(name);
export const hasCollation = (name: string): boolean => /(char|text)$/.test(name);
export const isLegacyLob = (name: string): boolean => /^(image|n?text)$/.test(name);
export const isUnicode = (name: string): boolean => /^(nchar|nvarchar|ntext|xml)$/.test(name);
/** Values of these types travel in chunks (PLP). */
export const isChunked = (type: SqlType): boolean => type.length === 'max' || type.name === 'xml';

/** Reads `decimal(18,2)`, `nvarchar(max)` or `int`, with T-SQL's defaults for what is left out. */
export function parseType(text: string): SqlType {
  const [, name = '', first, second] =
    /^(\w+)(?:\((\d+|max)(?:, ?(\d+))?\))?$/.exec(text.toLowerCase()) ?? [];
  if (isDecimal(name)) return { name, precision: Number(first ?? 18), scale: Number(second ?? 0) };
  if (hasTimeScale(name)) return { name, scale: Number(first ?? 7) };
  if (hasLength(name)) return { name, length: first === 'max' ? first : Number(first ?? 1) };
  if (name in SIZED_TYPES || name === 'date' || name === 'xml') return { name };
  throw new Error(`The TDS peer cannot send the type "${text}"`);
}

export function formatType({ name, length, precision, scale }: SqlType): string {
  const sizes = [length, precision, scale].filter((size) => size !== undefined);
  return sizes.length > 0 ? `${name}(${sizes.join(',')})` : name;
}
