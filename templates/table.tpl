import { <%modelImports%> } from '<%library%>/abstractions';

export const <%name%> = <%model%>;

export type <%name%>Row = TableRow<typeof <%name%>>;
