/** A file of the templates folder. */
export interface Template {
  readonly summary: string;
  /** Where it is written, from the project's root. */
  readonly folder: string;
  /** The name in code, where `*` is the table's. */
  readonly name?: string;
  /** The name of the file, where `*` is the name in code. */
  readonly file: string;
}

const query = (summary: string, name: string): Template => ({
  summary,
  name,
  folder: 'src/queries',
  file: '*.ts',
});
const command = (summary: string, name: string): Template => ({
  ...query(summary, name),
  folder: 'src/commands',
});

/** What `new` writes, by the name of its template. Those with a `name` are filled from a table. */
export const TEMPLATES: Readonly<Record<string, Template>> = {
  'query-all': query('A query for every row', '*All'),
  'query-list': query('A query for the rows with any of a list of keys', '*List'),
  'query-single': query('A query for one row by its key', '*ByKey'),
  'query-scalar': query('A query for one value', '*Count'),
  'query-paged': query('A query for a page of rows, with the total', '*Page'),
  'command-insert': command('A command that inserts a row', 'Insert*'),
  'command-update': command('A command that updates a row', 'Update*'),
  'command-delete': command('A command that deletes a row', 'Delete*'),
  table: { summary: 'A table model', name: '*', folder: 'src/tables', file: '*.ts' },
  'database-test': {
    summary: 'A test on a throwaway database, with its set-up',
    name: '*',
    folder: 'test',
    file: '*.test.ts',
  },
  'check-test': { summary: 'The schema check as Vitest tests', folder: 'test', file: 'schema-check.test.ts' },
  workflow: {
    summary: 'A GitHub Actions workflow on SQL Server',
    folder: '.github/workflows',
    file: 'sql.yml',
  },
  snippets: {
    summary: 'The templates of code as VS Code snippets',
    folder: '.vscode',
    file: 'ambient-sql.code-snippets',
  },
};
