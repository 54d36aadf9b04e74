import { readScalar, resultSet } from '../mapping/read-result.js';
import type { RowOf } from '../mapping/shape.js';
import type { SqlType } from '../types/sql-type.js';
import type { NoParams, ParamsOf, ParamTypes, QueryClass, QueryDeclaration } from './declaration.js';
import { defineQuery } from './define-statement.js';

/**
 * The base of a query that gives one value. No row gives null if the type is nullable, and is an error
 * otherwise.
 */
export function ScalarQuery<Value extends SqlType, Params extends ParamTypes = NoParams>(
  declaration: QueryDeclaration<Params> & { readonly value: Value },
): QueryClass<ParamsOf<Params>, RowOf<Value>> {
  const { value } = declaration;
  return defineQuery(declaration, {
    base: ScalarQuery,
    results: [{ value }],
    read: (result) => readScalar(value, resultSet(result)),
  });
}
