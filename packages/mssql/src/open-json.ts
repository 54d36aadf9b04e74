import { FAMILIES, type ScalarSpec, type WireScalar, type WireValue } from '@ambient-sql/abstractions/engine';
import { typeName } from './type-names.js';

export const hex = (bytes: Uint8Array): string => `0x${Buffer.from(bytes).toString('hex')}`;

/** A list is a JSON array, and a row set an array of arrays, in forms that `openJson` turns back exactly. */
export function toJson(items: WireValue): string {
  return JSON.stringify(
    (items as readonly (WireScalar | WireScalar[])[]).map((item) =>
      Array.isArray(item) ? item.map(jsonScalar) : jsonScalar(item),
    ),
  );
}

function jsonScalar(value: WireScalar): string | number | null {
  if (value instanceof Uint8Array) return hex(value);
  return typeof value === 'boolean' ? Number(value) : value;
}

/** An expression that turns a column of text into its type, or undefined if OPENJSON does so itself. */
function decode(column: string, spec: ScalarSpec): string | undefined {
  if (FAMILIES[spec.name] === 'binary') return `CONVERT(${typeName(spec)}, ${column}, 1)`;
  return spec.name === 'xml' ? `CAST(${column} AS xml)` : undefined;
}

/** A SELECT over a list, given its element's type, or over a row set, given those of its columns. */
export function openJson(parameter: string, types: ScalarSpec | readonly ScalarSpec[]): string {
  const fields =
    'name' in types
      ? [{ spec: types, column: '[value]', path: '$' }]
      : types.map((spec, index) => ({ spec, column: `c${index}`, path: `$[${index}]` }));
  const selected = fields.map(({ spec, column }) => {
    const decoded = decode(column, spec);
    return decoded ? `${decoded} AS ${column}` : column;
  });
  const declared = fields.map(
    ({ spec, column, path }) =>
      `${column} ${decode(column, spec) ? 'nvarchar(max)' : typeName(spec)} '${path}'`,
  );
  return `SELECT ${selected.join(', ')} FROM OPENJSON(${parameter}) WITH (${declared.join(', ')})`;
}
