import { AmbientSqlError } from '@ambient-sql/abstractions';
import { importPeer } from '@ambient-sql/abstractions/engine';
import { type Host, orUndo } from './host.js';
import { sqlServerHost } from './sql-server-host.js';

/** SQL Server in a Docker container of its own. */
export interface SqlServerContainer {
  /** Says that you accept Microsoft's licence for the image. */
  readonly acceptLicense: true;
  /** The default is `mcr.microsoft.com/mssql/server:2022-latest`. */
  readonly image?: string;
}

export function containerHost(container: SqlServerContainer): Host {
  const { acceptLicense, image = 'mcr.microsoft.com/mssql/server:2022-latest' } = container;
  if (acceptLicense !== true) {
    const message =
      '`server` must be a connection string, or { acceptLicense: true } for SQL Server in Docker';
    throw new AmbientSqlError('INVALID_CONFIGURATION', message);
  }
  return async (name, options) => {
    const { MSSQLServerContainer } = await importPeer(
      '@testcontainers/mssqlserver',
      import('@testcontainers/mssqlserver'),
    );
    const started = await new MSSQLServerContainer(image)
      .acceptLicense()
      .start()
      .catch((cause: Error) => {
        const message = `The SQL Server container did not start. Is Docker running? ${cause.message}`;
        throw new AmbientSqlError('CONNECTION_FAILED', message, { cause });
      });
    const host = sqlServerHost(`${started.getConnectionUri()};TrustServerCertificate=true`);
    const hosted = await orUndo(
      () => host(name, options),
      () => started.stop(),
    );
    return { ...hosted, drop: () => hosted.drop().finally(() => started.stop()) };
  };
}
