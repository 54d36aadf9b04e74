/** To the end of the line, because a quoted password may hold any separator. */
const KEYWORD = /((?:password|pwd|secret|token)["']?\s*=).*/gi;
const URL_PASSWORD = /(:\/+[^:/\s]*:).*@/g;

/** Hides passwords in a message that may quote the command line, where a misplaced connection string can be. */
export function redact(message: string): string {
  return message.replace(URL_PASSWORD, '$1***@').replace(KEYWORD, '$1***');
}
