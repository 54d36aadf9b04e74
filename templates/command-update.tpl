import { Command, t } from '<%library%>/abstractions';

/** Updates one row, and fails the unit of work if it is not there. */
export class <%name%> extends Command({
  params: <%updateParams%>,
  expectRows: 1,
  sql: `
    UPDATE <%table%>
    SET <%assignments%>
    WHERE <%keyFilter%>`,
}) {}
