import { Command, t } from '<%library%>/abstractions';

/** Inserts one row. */
export class <%name%> extends Command({
  params: <%insertParams%>,
  expectRows: 1,
  sql: `
    INSERT INTO <%table%> (<%insertColumns%>)
    VALUES (<%insertValues%>)`,
}) {}
