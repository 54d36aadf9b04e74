import { AmbientSqlError } from '@ambient-sql/abstractions';
import {
  type EngineParameter,
  type EngineRequest,
  FAMILIES,
  type ScalarSpec,
  type TableSpec,
  type WireScalar,
} from '@ambient-sql/abstractions/engine';
import { type Decode, openJson } from './open-json.js';
import { checkCodePage } from './parameters.js';
import { sendRequest } from './send-request.js';
import { travelsAsJson, typeName } from './type-names.js';
import type { Wire } from './wire.js';

/**
 * Babelfish's OPENJSON does not unescape strings, and its CONVERT ignores binary styles. There, lists and row
 * sets with such values travel as hex instead, which PostgreSQL's own functions decode.
 */
const fromHex: Decode = (column, spec) => {
  const bytes = `pg_catalog.decode(${column}, 'hex')`;
  if (FAMILIES[spec.name] === 'binary') return `CAST(${bytes} AS ${typeName(spec)})`;
  return isText(spec) ? `CAST(pg_catalog.convert_from(${bytes}, 'UTF8') AS ${typeName(spec)})` : undefined;
};

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what JSON escapes
const ESCAPED = /["\\\x00-\x1f]/;
const SEVEN_DECIMALS = /:\d\d\.\d{7}/;

const isText = ({ name }: ScalarSpec): boolean => ['text', 'xml', 'json'].includes(FAMILIES[name]);
const isAwkward = (value: WireScalar | readonly WireScalar[]): boolean =>
  typeof value === 'string'
    ? ESCAPED.test(value) || SEVEN_DECIMALS.test(value)
    : value instanceof Uint8Array || (Array.isArray(value) && value.some(isAwkward));
const needsHex = ({ spec, value }: EngineParameter): boolean =>
  travelsAsJson(spec) && isAwkward(value as WireScalar[]);

const isBabelfish = new WeakMap<Wire, boolean>();

/** Whether the request would be misread if this server were Babelfish, which it may be. */
export function mayBeMisread(wire: Wire, { params }: EngineRequest): boolean {
  return isBabelfish.get(wire) !== false && params.some(needsHex);
}

/** The request in a form that this server reads right. Each connection asks once which server it has. */
export async function fitToServer(wire: Wire, request: EngineRequest): Promise<EngineRequest> {
  if (!isBabelfish.has(wire)) {
    const { sets } = await sendRequest(wire, { sql: 'SELECT @@VERSION', params: [], mode: 'batch' });
    isBabelfish.set(wire, /babelfish/i.test(String(sets[0]?.rows[0]?.[0])));
  }
  if (!isBabelfish.get(wire)) return request;

  let { sql } = request;
  const params = request.params.map((param): EngineParameter => {
    if (!needsHex(param)) return param;
    checkCodePage(param, wire.tedious.databaseCollation);
    const { name, spec, value } = param;
    const types = spec.name === 'list' ? spec.element : (spec as TableSpec).columns.map(({ spec }) => spec);
    // The value is read by SQL that is not ours, such as a procedure's.
    if (request.mode === 'procedure') throw refuse(name, 'has a value that OPENJSON would change');
    sql = sql.split(openJson(`@${name}`, types)).join(openJson(`@${name}`, types, fromHex));
    const encoded =
      'name' in types
        ? (value as WireScalar[]).map((item) => toHex(name, types, item))
        : (value as WireScalar[][]).map((row) => types.map((type, at) => toHex(name, type, row[at] ?? null)));
    return { name, spec: { name: 'json' }, value: JSON.stringify(encoded) };
  });
  return { ...request, sql, params };
}

function toHex(parameter: string, spec: ScalarSpec, value: WireScalar): WireScalar {
  if (value instanceof Uint8Array) return Buffer.from(value).toString('hex');
  if (typeof value !== 'string') return value;
  if (!isText(spec)) {
    if (SEVEN_DECIMALS.test(value))
      throw refuse(parameter, 'has 7 decimals of a second, of which 6 are kept');
    return value;
  }
  if (value.includes('\0')) throw refuse(parameter, 'holds a NUL character, which cannot be stored');
  return Buffer.from(value).toString('hex');
}

function refuse(parameter: string, reason: string): AmbientSqlError {
  return new AmbientSqlError('NOT_SUPPORTED', `parameter @${parameter} ${reason} on Babelfish`, {
    parameter,
  });
}
