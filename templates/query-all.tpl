import { Query, t } from '<%library%>/abstractions';

/** Every row. `db.stream` reads them a few at a time. */
export class <%name%> extends Query({
  row: <%row%>,
  sql: `
    SELECT <%columns%>
    FROM <%table%>
    ORDER BY <%order%>`,
}) {}
