import type { Config } from '<%library%>/cli';

export default {
  connection: process.env.DATABASE_URL,
  // With scripts, every command builds a throwaway database on that server, and works there.
  // scripts: ['db/schema.sql'],
  check: { files: ['src/{queries,commands,tables,schema,sql}/**/*.ts'] },
  generate: { root: 'src/sql' },
  scaffold: { out: 'src/schema' },
} satisfies Config;
