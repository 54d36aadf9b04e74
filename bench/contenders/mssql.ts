import mssql from 'mssql';
import type { Workloads } from '../contender.js';
import { ALL_ITEMS, itemById, repeat } from '../data.js';

export async function open(connection: string): Promise<Workloads> {
  const pool = await new mssql.ConnectionPool({
    ...JSON.parse(connection),
    pool: { max: 1, idleTimeoutMillis: 3_600_000 },
  }).connect();
  const read = (request: mssql.Request): Promise<unknown> =>
    request.input('id', mssql.Int, 7).query(itemById('@id'));
  return {
    async transaction(statements) {
      const transaction = await pool.transaction().begin();
      await repeat(statements, () => read(transaction.request()));
      await transaction.commit();
    },
    lone: () => read(pool.request()),
    all: () => pool.request().query(ALL_ITEMS),
  };
}
