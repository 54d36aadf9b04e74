import type { ScalarSpec, TypeSpec } from '../types/type-spec.js';
import type { EngineRequest } from './request.js';
import type { Lexicon } from './scan-sql.js';

/** How an engine spells things. Code outside the engines asks this rather than which engine it is. */
export interface Dialect {
  readonly lexicon: Lexicon;
  /** Quotes one part of a name. */
  quote(identifier: string): string;
  /** The type as a declaration or a CAST writes it. */
  typeName(spec: TypeSpec): string;
  /** A subquery that gives the items of a list parameter, for use inside `IN (...)`. */
  listItems(parameter: string, element: ScalarSpec): string;
  /** The request as a script with its values written in, to paste into a console. */
  render(request: EngineRequest): string;
}
