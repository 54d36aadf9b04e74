import pg from 'pg';
import type { Workloads } from '../contender.js';
import { ALL_ITEMS, itemById, repeat } from '../data.js';

export function open(connectionString: string): Workloads {
  const pool = new pg.Pool({ connectionString, max: 1, idleTimeoutMillis: 0 });
  return {
    async transaction(statements) {
      const client = await pool.connect();
      await client.query('BEGIN');
      await repeat(statements, () => client.query(itemById('$1'), [7]));
      await client.query('COMMIT');
      client.release();
    },
    lone: () => pool.query(itemById('$1'), [7]),
    all: () => pool.query(ALL_ITEMS),
  };
}
