import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ancestors, type Project } from './project.js';
import { parseJson } from './read-config.js';
import { readText } from './read-text.js';

const ROOT_PACKAGE = 'ambient-sql';

type Place = Pick<Project, 'terminal' | 'config' | 'root'>;

/**
 * What comes before `/abstractions` in the imports of code in `folder`. It follows the nearest package.json
 * that lists either form, unless the config says.
 */
export async function importPrefix(project: Place, folder: string): Promise<string> {
  const form = project.config.imports ?? (await installedForm(project, folder));
  return form === 'scoped' ? `@${ROOT_PACKAGE}` : ROOT_PACKAGE;
}

async function installedForm({ terminal, root }: Place, start: string): Promise<'scoped' | 'root'> {
  for (const folder of new Set([...ancestors(start), ...ancestors(root)])) {
    const file = join(folder, 'package.json');
    if (!existsSync(file)) continue;
    const shownAs = terminal.path(file);
    const manifest = parseJson(await readText(file, shownAs), shownAs) as Record<string, object> | null;
    const names = Object.keys({
      ...manifest?.dependencies,
      ...manifest?.devDependencies,
      ...manifest?.peerDependencies,
    });
    if (names.includes(`@${ROOT_PACKAGE}/abstractions`)) return 'scoped';
    if (names.includes(ROOT_PACKAGE)) return 'root';
    if (names.some((name) => name.startsWith(`@${ROOT_PACKAGE}/`))) return 'scoped';
  }
  return 'scoped';
}
