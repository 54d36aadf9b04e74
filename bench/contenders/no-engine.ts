import type { SqlResult } from '@ambient-sql/abstractions';
import { createContext, type EngineConnection, runtimeOf } from '@ambient-sql/abstractions/engine';
import { createMsSqlContext } from '@ambient-sql/mssql';
import type { Workloads } from '../contender.js';
import { repeat } from '../data.js';
import { ItemById } from './ambient.js';

const result = (): SqlResult => ({
  rowsAffected: 0,
  sets: [
    {
      columns: [
        { name: 'id', type: { name: 'int' } },
        { name: 'name', type: { name: 'varchar' } },
        { name: 'price', type: { name: 'decimal', scale: 2 } },
        { name: 'stock', type: { name: 'int' } },
      ],
      rows: [[7, 'Item number 7', '7.99', null]],
    },
  ],
});

/** A connection that answers at once, so that all the CPU time is the library's own. */
class InstantConnection implements EngineConnection {
  state: EngineConnection['state'] = 'idle';

  async begin(): Promise<void> {
    this.state = 'transaction';
  }

  async commit(): Promise<void> {
    this.state = 'idle';
  }

  async run(): Promise<SqlResult> {
    return result();
  }

  rollback = this.commit;
  savepoint = this.begin;
  rollbackTo = this.begin;
  release = (): undefined => undefined;
  destroy = this.release;
}

export function open(): Workloads {
  const { dialect, database } = runtimeOf(createMsSqlContext({ connection: { server: 'unused' } })).primary
    .engine;
  const primary = {
    dialect,
    database,
    maxConnections: 1,
    acquire: async () => new InstantConnection(),
    close: async () => {},
  };
  const db = createContext({ primary });
  const read = (): Promise<unknown> => db.query(new ItemById({ id: 7 }));
  return { transaction: (statements) => db.unitOfWork(() => repeat(statements, read)), lone: read };
}
