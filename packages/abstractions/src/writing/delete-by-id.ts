import { type CommandOptions, checkCount } from '../statements/command.js';
import type { CommandClass, NoParams, ParamsOf } from '../statements/declaration.js';
import { defineCommand } from '../statements/define-statement.js';
import type { CommandResult } from '../statements/operation.js';
import type { Table } from '../tables/table.js';
import { quoteTableName } from '../tables/table-name.js';
import {
  equations,
  type KeyProperties,
  keyOf,
  type ModelOptions,
  perDialect,
  type TypesOf,
  typesOf,
} from './model-sql.js';

type Key<Model extends Table> = TypesOf<Model, KeyProperties<Model>>;

export function deleteById<Model extends Table>(
  model: Model,
  options: ModelOptions<Key<NoInfer<Model>>> & Pick<CommandOptions<NoParams>, 'expectRows'> = {},
): CommandClass<ParamsOf<Key<Model>>, CommandResult> {
  const key = keyOf(model, 'deleteById');
  const sql = perDialect(
    (dialect) =>
      `DELETE FROM ${quoteTableName(model, dialect)} WHERE ${equations(key, dialect).join(' AND ')}`,
  );
  return defineCommand(
    { ...(options as object), params: typesOf(key), sql },
    {
      base: deleteById,
      results: [],
      read({ rowsAffected }) {
        if (options.expectRows !== undefined) checkCount(rowsAffected, options.expectRows);
        return { rowsAffected };
      },
    },
  );
}
