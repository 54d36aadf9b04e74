import { AmbientSqlError, type IDatabaseContext } from '@ambient-sql/abstractions';
import { runtimeOf } from '@ambient-sql/abstractions/engine';
import type { Script } from '../scripts/load-scripts.js';
import type { Plan } from '../scripts/plan.js';
import { planPostgres } from '../scripts/plan-postgres.js';
import { CLOSE_OPTIONS, type Host, importPeer, orUndo } from './host.js';
import { withConnection } from './with-connection.js';

const importPostgres = () => importPeer('@ambient-sql/postgres', import('@ambient-sql/postgres'));

export const pgliteHost: Host = async (_name, options) => {
  const db = (await importPostgres()).createPostgresContext(options);
  return {
    db,
    connection: undefined,
    plan: (scripts) => plan(db, scripts),
    drop: () => db.close(CLOSE_OPTIONS),
  };
};

export function postgresHost(server: string): Host {
  return async (name, options) => {
    const { createPostgresContext } = await importPostgres();
    if (!URL.canParse(server)) {
      throw new AmbientSqlError(
        'INVALID_CONFIGURATION',
        'A postgres:// URL needs its special characters percent-encoded',
      );
    }
    const onServer = async (sql: string): Promise<void> => {
      const admin = createPostgresContext({ connection: server });
      await withConnection(admin, (run) => run(sql)).finally(() => admin.close());
    };
    const connection = Object.assign(new URL(server), { pathname: `/${name}` }).href;
    const db = createPostgresContext({ ...options, connection });
    await orUndo(
      () => onServer(`CREATE DATABASE ${name}`),
      () => db.close(),
    );
    return {
      db,
      connection,
      plan: (scripts) => plan(db, scripts),
      async drop() {
        await db.close(CLOSE_OPTIONS);
        await onServer(`DROP DATABASE IF EXISTS ${name} WITH (FORCE)`);
      },
    };
  };
}

/** Every SQL Server database has a `dbo` schema, and statements written for one expect it. */
function plan(db: IDatabaseContext, scripts: readonly Script[]): Plan {
  const planned = planPostgres(scripts, runtimeOf(db).primary.engine.dialect.lexicon);
  if (!planned.steps.some(({ sql }) => /^CREATE\s+SCHEMA\s+"?dbo\b/i.test(sql))) {
    planned.steps.unshift({
      file: 'createTestDatabase',
      line: 1,
      count: 1,
      sql: 'CREATE SCHEMA IF NOT EXISTS dbo',
    });
  }
  return planned;
}
