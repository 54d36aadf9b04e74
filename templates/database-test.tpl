import { Query, ScalarQuery, t } from '<%library%>/abstractions';
import { createTestDatabase } from '<%library%>/testing';
import { testWithRollback } from '<%library%>/testing/vitest';
import { afterAll, describe, expect } from 'vitest';

// A new database on that server. For SQL Server in Docker, write `server: { acceptLicense: true }`.
const database = await createTestDatabase({
  server: process.env.TEST_DATABASE_URL,
  scripts: <%scripts%>,
});
afterAll(() => database.drop());

// Whatever a test writes is rolled back after it.
const test = testWithRollback(database.db);

class AllRows extends Query({
  row: <%row%>,
  sql: `
    SELECT <%columns%>
    FROM <%table%>`,
}) {}

class RowCount extends ScalarQuery({
  value: t.int,
  sql: `
    SELECT COUNT(*)
    FROM <%table%>`,
}) {}

describe('<%name%>', () => {
  test('reads every row', async ({ db }) => {
    expect(await db.query(new AllRows())).toHaveLength(await db.query(new RowCount()));
  });
});
