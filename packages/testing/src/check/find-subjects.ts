import { resolve } from 'node:path';
import { AmbientSqlError } from '@ambient-sql/abstractions';
import { definitionOf, formatTableName, isTable, nameOf } from '@ambient-sql/abstractions/engine';
import { findFiles, moduleLoader } from './load-modules.js';
import { isTableMatch, modelMatch, type TableMatch } from './matches-table.js';
import type { FindOptions, StatementSource } from './options.js';
import type { Operation, StatementClass, Subject } from './subject.js';

/** Enough for a record of modules, each with a namespace of statements. */
const MAX_DEPTH = 4;

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

function isPlain(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null || Array.isArray(value);
}

/** A context has both methods, and an operation with a `contextKey` runs on something other than the database. */
export function isOperation(value: unknown): value is Operation {
  if (!isObject(value)) return false;
  const { query, execute, contextKey } = value as Record<string, unknown>;
  return (typeof query === 'function') !== (typeof execute === 'function') && contextKey === undefined;
}

function isStatementClass(value: unknown): value is StatementClass {
  if (typeof value !== 'function') return false;
  return (
    definitionOf(value) !== undefined ||
    isOperation(value.prototype) ||
    ('samples' in value && isObject(value.prototype))
  );
}

/** Everything to check in `source`, each once. Finding nothing is an error, so that a wrong glob cannot pass. */
export async function findSubjects(source: StatementSource, options: FindOptions): Promise<Subject[]> {
  const given = ([source] as unknown[]).flat(MAX_DEPTH);
  const found = new Found();
  for (const [index, item] of given.entries()) {
    if (typeof item === 'string') continue;
    if (!isStatementClass(item) && !isOperation(item) && !(isObject(item) && isPlain(item))) {
      const what =
        typeof item === 'function' ? `the function ${item.name}` : item === null ? 'null' : typeof item;
      throw new AmbientSqlError(
        'INVALID_ARGUMENT',
        `Item ${index} to check is ${what}, not a statement, a module or a glob`,
      );
    }
    found.visit(item, 0);
  }

  const patterns = given.filter((item) => typeof item === 'string');
  if (patterns.length > 0) {
    const cwd = resolve(options.cwd ?? '.');
    const [files, load] = await Promise.all([findFiles(patterns, cwd), moduleLoader(options, cwd)]);
    for (const file of files) found.visit(await load(file), 1, file);
  }

  const subjects = found.subjects();
  if (subjects.length > 0) return subjects;
  const where = patterns.length > 0 ? ` in ${patterns.join(', ')}` : '';
  throw new AmbientSqlError(
    'INVALID_ARGUMENT',
    `No statement was found${where}. Only exported ones can be seen`,
  );
}

class Found {
  readonly #subjects = new Map<object, Subject>();
  readonly #seen = new Set<object>();

  /** A model's own comparison gives way to one that says what to skip. */
  subjects(): Subject[] {
    const all = [...this.#subjects.values()];
    const replaced = new Set(all.map(({ table }) => (table?.exact ? table.model : undefined)));
    return all.filter(({ table }) => !table?.model || table.exact || !replaced.has(table.model));
  }

  visit(value: unknown, depth: number, file?: string, key?: string): void {
    if (isStatementClass(value)) {
      this.#add(value, { name: nameFor(value, key), owner: value, instances: [] }, file);
    } else if (isTable(value) || isTableMatch(value)) {
      const table: TableMatch = isTable(value) ? modelMatch(value) : value;
      this.#add(value, { name: formatTableName(table), table, instances: [] }, file);
    } else if (isOperation(value) && (depth === 0 || definitionOf(value))) {
      const owner = isPlain(value) ? undefined : (value.constructor as StatementClass);
      this.#add(owner ?? value, { name: nameOf(value), owner, instances: [] }, file).instances.push(value);
    } else if (isOperation(value) && key !== undefined && isPlain(value)) {
      // It may be anything with a method of that name, so it is listed but not called.
      this.#add(value, { name: key, instances: [] }, file);
    } else if (isObject(value) && isPlain(value) && depth < MAX_DEPTH && !this.#seen.has(value)) {
      this.#seen.add(value);
      for (const [name, member] of Object.entries(value)) this.visit(member, depth + 1, file, name);
    }
  }

  #add(identity: object, subject: Omit<Subject, 'files'>, file: string | undefined): Subject {
    const known = this.#subjects.get(identity) ?? { ...subject, files: [] };
    if (file !== undefined) known.files.push(file);
    this.#subjects.set(identity, known);
    return known;
  }
}

/** `export const X = Query(...)` has only the name of its base. */
function nameFor(owner: StatementClass, key: string | undefined): string {
  const definition = definitionOf(owner);
  const isBare = definition && !definition.declaration.name && !definitionOf(Object.getPrototypeOf(owner));
  return (isBare || !owner.name) && key && !/^\d+$/.test(key) ? key : nameOf(owner);
}
