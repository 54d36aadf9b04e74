import { Inject } from '@nestjs/common';

/** The injection token of a context. Give a `name` when the application has several databases. */
export function databaseToken(name = 'default'): string {
  return `ambient-sql:database:${name}`;
}

/** Injects a context into a constructor parameter or a property. */
export function InjectDatabase(name?: string): PropertyDecorator & ParameterDecorator {
  return Inject(databaseToken(name));
}

/** The token of a module's options. */
export function settingsToken(name = 'default'): string {
  return `ambient-sql:settings:${name}`;
}
