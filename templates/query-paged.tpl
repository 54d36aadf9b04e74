import { PagedQuery, t } from '<%library%>/abstractions';

/** Takes `page` and `pageSize`. End the order with a unique column, so that no row is on two pages. */
export class <%name%> extends PagedQuery({
  row: <%row%>,
  sql: `
    SELECT <%columns%>
    FROM <%table%>
    ORDER BY <%order%>`,
}) {}
