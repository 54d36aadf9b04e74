import { plainDefinitionOf } from '@ambient-sql/abstractions/engine';

/** What a command gives if it succeeds, where its declaration tells that. */
export function usualResult(command: object): { readonly value: unknown } | undefined {
  const definition = plainDefinitionOf(command);
  if (!definition || definition.results.length > 0) return undefined;
  const { expectRows = 1 } = definition.declaration as {
    expectRows?: number | { min?: number; max?: number };
  };
  const { min = 0, max = Infinity } =
    typeof expectRows === 'number' ? { min: expectRows, max: expectRows } : expectRows;
  try {
    const rowsAffected = Math.min(Math.max(min, 1), max);
    return {
      value: definition.read(
        { sets: [], rowsAffected },
        (command as { params: Record<string, unknown> }).params,
      ),
    };
  } catch {
    // It needs more than a count, as a procedure with output parameters does.
    return undefined;
  }
}
