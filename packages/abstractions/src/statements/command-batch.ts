import { AmbientSqlError } from '../errors/ambient-sql-error.js';
import type { SqlResult } from '../mapping/result.js';
import type { DeclaredCommand } from './declaration.js';
import { type Definition, plainDefinitionOf, type Values } from './definition.js';
import type { ICommand, IDbSession } from './operation.js';

const BATCH = Symbol.for('ambient-sql.batch');

/** The commands of a batch, or undefined if this command is not one. */
export function batchOf(command: object): readonly ICommand<unknown>[] | undefined {
  return BATCH in command ? (command as CommandBatch<unknown>).commands : undefined;
}

/** Commands run as one. Declared ones that follow each other travel together. */
export class CommandBatch<T> implements ICommand<T[]> {
  readonly [BATCH] = true;

  constructor(readonly commands: readonly ICommand<T>[]) {}

  async execute(session: IDbSession): Promise<T[]> {
    const results: T[] = [];
    while (results.length < this.commands.length) {
      const from = results.length;
      const run = this.#declaredRun(from);
      let at = from;
      try {
        if (run.length === 0) {
          results.push(await (this.commands[from] as ICommand<T>).execute(session));
          continue;
        }
        const requests = run.map(({ definition, values }, index) => {
          at = from + index;
          return definition.request(values);
        });
        const raw = await session.runAll(requests).catch((error: unknown) => {
          at = from + ((error as Partial<AmbientSqlError>).index ?? 0);
          throw error;
        });
        run.forEach(({ definition, values }, index) => {
          at = from + index;
          results.push(definition.read(raw[index] as SqlResult, values) as T);
        });
      } catch (error) {
        throw this.#locate(error, at);
      }
    }
    return results;
  }

  #declaredRun(from: number): { definition: Definition; values: Values }[] {
    const run = [];
    for (let at = from; at < this.commands.length; at++) {
      const command = this.commands[at] as DeclaredCommand<Values, T>;
      const definition = plainDefinitionOf(command);
      if (!definition) break;
      run.push({ definition, values: command.params });
    }
    return run;
  }

  #locate(error: unknown, index: number): unknown {
    if (!(error instanceof AmbientSqlError)) return error;
    return Object.assign(error, {
      index,
      message: `command ${index + 1} of ${this.commands.length}: ${error.message}`,
    });
  }
}
