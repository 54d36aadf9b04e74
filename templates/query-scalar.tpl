import { ScalarQuery, t } from '<%library%>/abstractions';

/** How many rows there are. */
export class <%name%> extends ScalarQuery({
  value: t.int,
  sql: `
    SELECT COUNT(*)
    FROM <%table%>`,
}) {}
