import { Query, t } from '<%library%>/abstractions';

/** The rows with any of these keys. The list may be of any length. */
export class <%name%> extends Query({
  params: { keys: t.list(<%keyType%>) },
  row: <%row%>,
  sql: `
    SELECT <%columns%>
    FROM <%table%>
    WHERE <%keyColumn%> IN (@keys)
    ORDER BY <%order%>`,
}) {}
