import { AsyncLocalStorage } from 'node:async_hooks';

export { open } from './mssql.js';

// Before Node 24, one storage in use makes every promise in the process dearer, the driver's included.
new AsyncLocalStorage().run(true, () => {});
