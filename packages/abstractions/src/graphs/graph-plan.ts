import { resultSet } from '../mapping/read-result.js';
import type { SqlResult } from '../mapping/result.js';
import { readRows } from '../mapping/row-reader.js';
import { fieldsOf, isNamedRow, isOptional, type RowDeclaration, type Shape } from '../mapping/shape.js';
import type { DeclaredResult } from '../sql/request.js';
import { invalidDeclaration } from '../statements/definition.js';
import { isSqlType } from '../types/sql-type.js';
import { FAMILIES } from '../types/type-spec.js';
import { groupByParent, readKeys } from './join-keys.js';
import { type Children, childrenOf } from './many.js';

type Entity = Record<string, unknown>;

/** How one result set is read, and those below it. */
export interface GraphPlan {
  /** Its position among the statement's result sets. */
  readonly set: number;
  readonly row: RowDeclaration;
  readonly lists: readonly List[];
}

interface List {
  /** The nested objects that lead from the parent row to the one that holds the list. */
  readonly path: readonly string[];
  readonly field: string;
  readonly parentKey: readonly string[];
  readonly childKey: readonly string[];
  readonly caseSensitive?: boolean;
  readonly plan: GraphPlan;
}

/** Plans a row, and adds its result sets to `results`: a parent, then each of its lists, depth first. */
export function planGraph(declared: RowDeclaration, results: DeclaredResult[]): GraphPlan {
  const found: { path: string[]; field: string; children: Children }[] = [];

  function withoutLists(shape: Shape, path: string[]): Shape {
    // What is no shape is left for `fieldsOf` to refuse.
    if (typeof shape !== 'object' || shape === null || isSqlType(shape)) return shape;
    const kept = Object.entries(shape).flatMap(([field, value]): [string, Shape[string]][] => {
      const children = childrenOf(value);
      if (children) {
        found.push({ path, field, children });
        return [];
      }
      if (!value || !isOptional(value)) return [[field, withoutLists(value as Shape, [...path, field])]];
      return [[field, { ...value, fields: withoutLists(value.fields, [...path, field]) }]];
    });
    return Object.fromEntries(kept);
  }

  const row = declared && isNamedRow(declared) ? declared : withoutLists(declared, []);
  const set = results.push({ row }) - 1;
  const lists = found.map(({ path, field, children: { on = {}, caseSensitive, row: child } }): List => {
    const plan = planGraph(child, results);
    const parentKey = Object.values(on).map((key) => [...path, key].join('.'));
    const list = { path, field, parentKey, childKey: Object.keys(on), caseSensitive, plan };
    checkKeys(list, row as Shape);
    return list;
  });
  return { set, row, lists };
}

function checkKeys({ path, field, parentKey, childKey, plan }: List, parent: Shape): void {
  const refuse = (reason: string): never => {
    throw invalidDeclaration(`The list ${[...path, field].join('.')} ${reason}`);
  };
  const familyOf = (row: RowDeclaration, key: string, whose: string): string => {
    const type = fieldsOf(row as Shape).find(({ name }) => name === key)?.type;
    if (!type) return refuse(`is joined by ${key}, which is not a field of its ${whose}`);
    const family = FAMILIES[type.spec.name];
    return family === 'bigint' || family === 'decimal' || family === 'integer' ? 'number' : family;
  };
  if (childKey.length === 0) refuse("needs `on`, such as { orderId: 'id' }, or a view of a table around it");
  childKey.forEach((key, index) => {
    const other = parentKey[index] as string;
    if (familyOf(plan.row, key, 'children') !== familyOf(parent, other, 'parent')) {
      refuse(`joins ${key} to ${other}, which is of another kind of type`);
    }
  });
}

/** Reads the rows of a plan, each with its lists. */
export function readGraph({ set, row, lists }: GraphPlan, result: SqlResult): unknown[] {
  const own = resultSet(result, set);
  const parents = readRows(row, own) as Entity[];
  for (const { path, field, parentKey, childKey, caseSensitive, plan } of lists) {
    const keys = readKeys(own, parentKey);
    const children = { rows: readGraph(plan, result), keys: readKeys(resultSet(result, plan.set), childKey) };
    const groups = groupByParent(keys, children, { column: childKey.join(', '), caseSensitive });
    parents.forEach((parent, index) => {
      const holder = path.reduce<Entity | null>((object, step) => object && (object[step] as Entity), parent);
      // Copied, since several rows may have the same key.
      if (holder) holder[field] = groups.get(keys[index] ?? null)?.slice() ?? [];
    });
  }
  return parents;
}
