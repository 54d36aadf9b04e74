import { createTestDatabase } from '@ambient-sql/testing';
import mssql from 'mssql';
import { startPostgres } from '../test/support/postgres-server.js';
import { Contender } from './contender.js';
import { SCHEMA } from './data.js';

/** A database with the benchmark's tables, and the libraries that can talk to it. */
export interface Server {
  readonly version: string;
  readonly connection: string;
  readonly port: number;
  /** Ours first, then the bare driver, then the other peers. */
  contenders(port: number): [ours: Contender, driver: Contender, ...others: Contender[]];
  /** The bare driver again, slowed by an AsyncLocalStorage as we are. */
  driverInStorage?(): Contender;
  stop(): Promise<void>;
}

export async function startServer(): Promise<Server> {
  const tsql = process.env.MSSQL_CONNECTION_STRING;
  if (!tsql)
    console.log('MSSQL_CONNECTION_STRING is not set, so this compares the PostgreSQL engine with pg.');
  const postgres = tsql ? undefined : await startPostgres();
  const database = await createTestDatabase({ server: tsql || postgres?.url, scripts: { sql: SCHEMA } });
  const connection = database.connection as string;
  const { sets } = await database.db.query({
    query: (session) => session.run({ sql: tsql ? 'SELECT @@VERSION' : 'SELECT version()' }),
  });
  return {
    version: String(sets[0]?.rows[0]?.[0]).replace(/\s+/g, ' '),
    connection,
    ...(tsql ? onTsql(connection) : onPostgres(connection)),
    async stop() {
      await database.drop();
      await postgres?.remove();
    },
  };
}

function onTsql(connection: string): Pick<Server, 'port' | 'contenders' | 'driverInStorage'> {
  const {
    server,
    port = 1433,
    database,
    user = '',
    password = '',
  } = mssql.ConnectionPool.parseConnectionString(connection);
  if (!['127.0.0.1', 'localhost'].includes(server))
    throw new Error('The benchmark needs a server on this machine');
  const peer = (name: string, through: number): Contender => {
    const config = {
      server: '127.0.0.1',
      port: through,
      database,
      user,
      password,
      options: { encrypt: false },
    };
    return new Contender(name, name.toLowerCase(), JSON.stringify(config));
  };
  return {
    port,
    contenders(through) {
      const url = `mssql://${encodeURIComponent(user)}:${encodeURIComponent(password)}@127.0.0.1:${through}/${database}?encrypt=false`;
      const others = ['Knex', 'Kysely', 'TypeORM'].map((name) => peer(name, through));
      return [new Contender('ambient-sql', 'ambient', url), peer('mssql', through), ...others];
    },
    driverInStorage: () => peer('mssql-in-storage', port),
  };
}

function onPostgres(connection: string): Pick<Server, 'port' | 'contenders'> {
  return {
    port: Number(new URL(connection).port),
    contenders(through) {
      const { href } = Object.assign(new URL(connection), { port: through });
      return [new Contender('ambient-sql', 'ambient', href), new Contender('pg', 'pg', href)];
    },
  };
}
