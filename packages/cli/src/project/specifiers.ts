import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ancestors, type Project } from './project.js';
import { parseJson } from './read-config.js';
import { readText } from './read-text.js';

const ROOT_PACKAGE = 'ambient-sql';

/** How the user's code names our packages. */
export interface Specifiers {
  /** What comes before `/abstractions`. */
  readonly prefix: string;
  readonly isScoped: boolean;
}

/** Follows the nearest package.json above `folder` that lists either form. The config overrides it. */
export async function specifiersFor(
  project: Pick<Project, 'terminal' | 'config'>,
  folder: string,
): Promise<Specifiers> {
  const isScoped = (project.config.imports ?? (await installedForm(project, folder))) === 'scoped';
  return { prefix: `${isScoped ? '@' : ''}${ROOT_PACKAGE}`, isScoped };
}

async function installedForm(
  { terminal }: Pick<Project, 'terminal'>,
  start: string,
): Promise<'scoped' | 'root'> {
  for (const file of ancestors(start).map((folder) => join(folder, 'package.json'))) {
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
