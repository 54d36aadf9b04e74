export { isTable } from '../tables/table.js';
export { formatTableName, quoteTableName } from '../tables/table-name.js';
