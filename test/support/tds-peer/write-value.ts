import { counted, int } from './bytes.js';
import { swapGuidBytes } from './guid.js';
import { COLLATION, encodeLatin1 } from './latin1.js';
import type { Value } from './read-value.js';
import { parseScaled } from './scaled.js';
import {
  hasCollation,
  hasLength,
  hasTimeScale,
  isChunked,
  isDecimal,
  isUnicode,
  MAX_LENGTH,
  SIZED_TYPES,
  type SqlType,
  TYPE_IDS,
} from './sql-type.js';
import { encodeTemporal } from './temporal.js';

const decimalSize = ({ precision = 18 }: SqlType): number =>
  precision <= 9 ? 4 : precision <= 19 ? 8 : precision <= 28 ? 12 : 16;

const fixedIdOf = (type: SqlType, nullable: boolean): number | undefined =>
  nullable ? undefined : SIZED_TYPES[type.name]?.fixedId;

/** Writes a TYPE_INFO. Like SQL Server, it uses the fixed-length types for NOT NULL columns. */
export function writeType(type: SqlType, nullable: boolean): Buffer {
  const { name, length, precision = 0, scale = 0 } = type;
  const fixedId = fixedIdOf(type, nullable);
  if (fixedId !== undefined) return int(1, fixedId);
  const sized = SIZED_TYPES[name];
  if (sized) return Buffer.from([sized.id, sized.size]);

  const parts = [int(1, TYPE_IDS[name] ?? 0)];
  if (isDecimal(name)) parts.push(Buffer.from([decimalSize(type) + 1, precision, scale]));
  if (hasTimeScale(name)) parts.push(int(1, scale));
  if (name === 'xml') parts.push(int(1, 0)); // No schema collection.
  if (length !== undefined)
    parts.push(int(2, length === 'max' ? MAX_LENGTH : length * (isUnicode(name) ? 2 : 1)));
  if (hasCollation(name)) parts.push(COLLATION);
  return Buffer.concat(parts);
}

export function writeValue(type: SqlType, nullable: boolean, value: Value): Buffer {
  if (value === null) {
    if (!nullable) throw new Error(`A NOT NULL ${type.name} column cannot hold null`);
    return isChunked(type) ? int(8, -1) : hasLength(type.name) ? int(2, -1) : int(1, 0);
  }
  const bytes = Buffer.isBuffer(value) ? value : encode(type, value);
  if (fixedIdOf(type, nullable) !== undefined) return bytes;
  if (!isChunked(type)) return counted(hasLength(type.name) ? 2 : 1, bytes);
  const chunks = bytes.length > 0 ? [counted(4, bytes)] : [];
  return Buffer.concat([int(8, bytes.length), ...chunks, int(4, 0)]);
}

function encode(type: SqlType, value: string | number | bigint | boolean): Buffer {
  const text = String(value);
  if (isUnicode(type.name)) return Buffer.from(text, 'utf16le');
  if (hasCollation(type.name)) return encodeLatin1(text);
  if (/date|time/.test(type.name)) return encodeTemporal(type, text);
  const size = SIZED_TYPES[type.name]?.size ?? 0;
  switch (type.name) {
    case 'tinyint':
    case 'smallint':
    case 'int':
    case 'bigint':
    case 'bit':
      return int(size, BigInt(value));
    case 'real':
    case 'float': {
      const bytes = Buffer.alloc(size);
      if (size === 4) bytes.writeFloatLE(Number(value));
      else bytes.writeDoubleLE(Number(value));
      return bytes;
    }
    case 'smallmoney':
      return int(4, parseScaled(text, 4));
    case 'money': {
      const units = parseScaled(text, 4);
      return Buffer.concat([int(4, units >> 32n), int(4, units)]);
    }
    case 'decimal':
    case 'numeric': {
      const units = parseScaled(text, type.scale ?? 0);
      return Buffer.concat([int(1, units < 0n ? 0 : 1), int(decimalSize(type), units < 0n ? -units : units)]);
    }
    case 'uniqueidentifier':
      return swapGuidBytes(Buffer.from(text.replaceAll('-', ''), 'hex'));
    default:
      throw new Error(`A ${type.name} value must be a Buffer`);
  }
}
