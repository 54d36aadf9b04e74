import { createTestDatabase } from '<%library%>/testing';
import { describeStatements } from '<%library%>/testing/vitest';
import { afterAll } from 'vitest';

// A new database on that server. For SQL Server in Docker, write `server: { acceptLicense: true }`.
const database = await createTestDatabase({
  server: process.env.TEST_DATABASE_URL,
  scripts: <%scripts%>,
});
afterAll(() => database.drop());

// One test for each statement and table model that these modules export.
describeStatements(database.db, <%files%>);
