/** `npm run bench [section...]` prints Markdown tables. docs/performance.md explains the method. */
import { cpus } from 'node:os';
import { startFaultProxy } from '../test/support/fault-proxy.js';
import { SECTIONS } from './sections.js';
import { startServer } from './server.js';

const asked = process.argv.slice(2);
const unknown = asked.filter((name) => !(name in SECTIONS));
if (unknown.length > 0)
  throw new Error(`No section is called ${unknown}. There are: ${Object.keys(SECTIONS).join(', ')}`);

const server = await startServer();
const proxy = await startFaultProxy(server.port, { latencyMs: 1 });
const [near, far] = [server.contenders(server.port), server.contenders(proxy.port)];
try {
  console.log(`${server.version}\nNode ${process.version}, ${cpus().length} cores of ${cpus()[0]?.model}`);
  for (const contender of [...near, ...far]) await contender.run('lone');
  for (const [name, section] of Object.entries(SECTIONS)) {
    if (asked.length === 0 || asked.includes(name)) await section({ server, proxy, near, far });
  }
} finally {
  await Promise.all([...near, ...far].map((contender) => contender.stop()));
  await proxy.close();
  await server.stop();
}
