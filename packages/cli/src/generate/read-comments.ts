import { isCode } from '@ambient-sql/abstractions/engine';
import type { Refuse } from './file-error.js';
import type { Token } from './token-cursor.js';

const FLAGS = ['single', 'required', 'scalar', 'paged'] as const;
const LISTS = ['nullable', 'notNull', 'optional', 'list', 'local'] as const;
const TAGS = [...FLAGS, ...LISTS, 'expectRows'] as const;

export type TagName = (typeof TAGS)[number];

/** A header comment such as `-- @nullable email, @since`. */
export interface Tag {
  readonly name: TagName;
  /** What follows it, split at commas, in lower case and without brackets. */
  readonly items: readonly string[];
  readonly line: number;
}

/** A line of a comment that is no tag. */
export interface Remark {
  readonly text: string;
  readonly line: number;
  /** Set if it looks like a misspelt tag. */
  readonly warning?: string;
}

const TAG = /^@([\w-]+)\s*:?\s*(.*)$/;
const ITEM = /\[((?:[^\]]|\]\])*)\]|"([^"]*)"|[^,\s](?:[^,]*[^,\s])?/g;

function linesOf({ text, line }: Token): { text: string; line: number }[] {
  const inner = text.startsWith('--') ? text.replace(/^-+/, '') : text.replace(/^\/\*+|(?<!\*)\*+\/$/g, '');
  return inner
    .split('\n')
    .map((part, index) => ({ text: part.replace(/^\s*\*+/, '').trim(), line: line + index }));
}

/** Reads the comments of a file. A line that starts with one of its variables is prose about that. */
export function readComments(tokens: readonly Token[], refuse: Refuse): { tags: Tag[]; remarks: Remark[] } {
  const variables = new Set(tokens.filter(isCode).map(({ text }) => text.toLowerCase()));
  const tags: Tag[] = [];
  const remarks: Remark[] = [];
  let codeLine = 0;
  for (const token of tokens) {
    if (isCode(token)) codeLine = token.line;
    if (token.kind !== 'comment') continue;
    for (const { text, line } of linesOf(token)) {
      const [, word = '', rest = ''] = TAG.exec(text) ?? [];
      const name = TAGS.find((tag) => tag.toLowerCase() === word.toLowerCase().replace(/[-_]/g, ''));
      if (name) {
        const items = [...rest.matchAll(ITEM)].map(([whole, bracketed, quoted]) =>
          (bracketed?.replaceAll(']]', ']') ?? quoted ?? whole).toLowerCase(),
        );
        const isFlag = (FLAGS as readonly string[]).includes(name);
        if (isFlag && items.length > 0) refuse(line, `@${name} stands alone on its line`);
        if (!isFlag && items.length === 0)
          refuse(line, `@${name} needs ${name === 'expectRows' ? 'a number' : 'names'} after it`);
        tags.push({ name, items, line });
        continue;
      }
      const isUnknown = word !== '' && !variables.has(`@${word.toLowerCase()}`);
      const warning = isUnknown ? `@${word} is ignored. The tags are @${TAGS.join(', @')}` : undefined;
      // Neither a ruled line nor a remark at the end of a DECLARE describes the statement.
      if (/[\p{L}\p{N}]/u.test(text) && line !== codeLine) remarks.push({ text, line, warning });
    }
  }
  return { tags, remarks };
}
