import { AmbientSqlError, type ICommandQueryContext, type IDatabaseContext } from '@ambient-sql/abstractions';
import type { DynamicModule, FactoryProvider, ModuleMetadata, OnApplicationShutdown } from '@nestjs/common';
import { checkContext, type RequestUnitOptions } from '../http/request-options.js';
import { databaseToken, settingsToken } from './tokens.js';

/** What `forRoot` takes, and what the factory of `forRootAsync` gives. */
export interface AmbientSqlModuleOptions {
  readonly db: ICommandQueryContext;
  /** Closes the context when the application shuts down, after its server has stopped. Off by default. */
  readonly closeOnShutdown?: boolean;
  /** Options for the unit of each `@Transactional()` route. Guards have run by then. The decorator's own win. */
  requestOptions?(request: unknown): RequestUnitOptions | Promise<RequestUnitOptions>;
}

/** What `forRootAsync` takes. */
export interface AmbientSqlModuleAsyncOptions {
  /** Tells this database from the application's others. */
  readonly name?: string;
  readonly imports?: ModuleMetadata['imports'];
  readonly inject?: FactoryProvider['inject'];
  readonly useFactory: FactoryProvider<AmbientSqlModuleOptions>['useFactory'];
}

/** Makes a context available to the whole application, for `@InjectDatabase()` and `@Transactional()`. */
// biome-ignore lint/complexity/noStaticOnlyClass: Nest's modules are classes
export class AmbientSqlModule {
  /** Registers a context that exists already. `name` tells it from the application's others. */
  static forRoot(options: AmbientSqlModuleOptions & { readonly name?: string }): DynamicModule {
    return AmbientSqlModule.forRootAsync({ name: options?.name, useFactory: () => options });
  }

  /** Registers a context that is made from other providers. */
  static forRootAsync({ name, imports, inject, useFactory }: AmbientSqlModuleAsyncOptions): DynamicModule {
    const settings = settingsToken(name);
    return {
      module: AmbientSqlModule,
      global: true,
      imports: imports ?? [],
      providers: [
        {
          provide: settings,
          inject,
          useFactory: async (...injected: unknown[]) => withShutdown(await useFactory(...injected)),
        },
        {
          provide: databaseToken(name),
          inject: [settings],
          useFactory: ({ db }: AmbientSqlModuleOptions) => db,
        },
      ],
      exports: [settings, databaseToken(name)],
    };
  }
}

function withShutdown(options: AmbientSqlModuleOptions): AmbientSqlModuleOptions & OnApplicationShutdown {
  checkContext(options?.db, "AmbientSqlModule's `db`");
  const owned = options.closeOnShutdown ? (options.db as IDatabaseContext) : undefined;
  if (owned && typeof owned.close !== 'function')
    throw new AmbientSqlError('INVALID_CONFIGURATION', 'closeOnShutdown is set, but `db` has no close()');
  return { ...options, onApplicationShutdown: () => owned?.close() };
}
