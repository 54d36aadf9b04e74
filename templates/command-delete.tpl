import { Command, t } from '<%library%>/abstractions';

/** Deletes one row. `rowsAffected` says whether it was there. */
export class <%name%> extends Command({
  params: <%keyParams%>,
  sql: `
    DELETE FROM <%table%>
    WHERE <%keyFilter%>`,
}) {}
