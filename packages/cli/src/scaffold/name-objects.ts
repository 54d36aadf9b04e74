import type { ObjectName } from '@ambient-sql/abstractions/engine';
import { type NameScope, pascalCase } from '../code/names.js';

/**
 * A name in code for each object. One outside the default schemas starts with its schema, so that a name never
 * changes because another schema gained the same one.
 */
export function nameObjects<T extends ObjectName>(
  objects: readonly T[],
  defaultSchemas: readonly string[],
  scope: NameScope,
  suffix: string,
): Map<T, string> {
  const isDefault = ({ schema }: T): boolean => schema === 'dbo' || defaultSchemas.includes(schema);
  const defaultsFirst = objects.toSorted((a, b) => Number(isDefault(b)) - Number(isDefault(a)));
  return new Map(
    defaultsFirst.map((object) => {
      const name = pascalCase(isDefault(object) ? object.name : `${object.schema} ${object.name}`);
      return [object, scope.take(name, suffix)];
    }),
  );
}
