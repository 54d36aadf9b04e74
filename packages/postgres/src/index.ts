export {
  createPostgresContext,
  type PostgresConnectionSource,
  type PostgresContextOptions,
} from './create-postgres-context.js';
