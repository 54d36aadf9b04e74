import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import type { TestProject } from 'vitest/node';
import { startPostgres } from './postgres-server.js';

declare module 'vitest' {
  interface ProvidedContext {
    postgresUrl: string;
    /** Empty when there is no T-SQL server. */
    tsqlConnectionString: string;
  }
}

async function startTsql() {
  const given = process.env.MSSQL_CONNECTION_STRING;
  if (given) return { connectionString: given, stop: async () => {} };
  const hasDocker = await promisify(execFile)('docker', ['info'], { timeout: 10_000 }).then(
    () => true,
    () => false,
  );
  if (!hasDocker) return { connectionString: '', stop: async () => {} };
  const { MSSQLServerContainer } = await import('@testcontainers/mssqlserver');
  const container = await new MSSQLServerContainer('mcr.microsoft.com/mssql/server:2022-latest')
    .acceptLicense()
    .start();
  return {
    connectionString: `${container.getConnectionUri()};TrustServerCertificate=true`,
    stop: () => container.stop(),
  };
}

export default async function setup(project: TestProject) {
  const [postgres, tsql] = await Promise.all([startPostgres(), startTsql()]);
  project.provide('postgresUrl', postgres.url);
  project.provide('tsqlConnectionString', tsql.connectionString);
  return async () => {
    await Promise.all([postgres.remove(), tsql.stop()]);
    if (!tsql.connectionString) {
      console.warn(
        '\nSKIPPED: every test on a real T-SQL server. Set MSSQL_CONNECTION_STRING, or start Docker.\n',
      );
    }
  };
}
