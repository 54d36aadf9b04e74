import { <%modelImports%> } from '<%library%>/abstractions';

export const <%name%> = <%model%>;

export type <%rowName%> = TableRow<typeof <%name%>>;
