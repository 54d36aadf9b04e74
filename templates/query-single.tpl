import { SingleQuery, t } from '<%library%>/abstractions';

/** One row, or null. Add `required: true` to make no row an error. */
export class <%name%> extends SingleQuery({
  params: <%keyParams%>,
  row: <%row%>,
  sql: `
    SELECT <%columns%>
    FROM <%table%>
    WHERE <%keyFilter%>`,
}) {}
