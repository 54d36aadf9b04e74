import type { SqlResult } from '@ambient-sql/abstractions';

interface Definition {
  readonly declaration: {
    readonly name?: string;
    readonly expectRows?: number | { min?: number; max?: number };
  };
  readonly results: readonly unknown[];
  readonly streamedRow?: unknown;
  read(result: SqlResult, values: unknown): unknown;
}

const DEFINITION = Symbol.for('ambient-sql.definition');
const BATCH = Symbol.for('ambient-sql.batch');

/** The definition that says all that an operation does. A hand-written or overridden one has none. */
export function definitionOf(operation: object): Definition | undefined {
  const { query, execute } = operation as Record<string, { [DEFINITION]?: Definition } | undefined>;
  return (query ?? execute)?.[DEFINITION];
}

export function batchOf(command: object): readonly object[] | undefined {
  return BATCH in command ? (command as { commands?: readonly object[] }).commands : undefined;
}

/** What a command gives if it succeeds, where its declaration tells that. */
export function usualResult(command: object): { readonly value: unknown } | undefined {
  const definition = definitionOf(command);
  if (!definition || definition.results.length > 0) return undefined;
  const { expectRows = 1 } = definition.declaration;
  const { min = 0, max = Infinity } =
    typeof expectRows === 'number' ? { min: expectRows, max: expectRows } : expectRows;
  try {
    const rowsAffected = Math.min(Math.max(min, 1), max);
    return { value: definition.read({ sets: [], rowsAffected }, (command as { params?: unknown }).params) };
  } catch {
    // It needs more than a count, as a procedure with output parameters does.
    return undefined;
  }
}
