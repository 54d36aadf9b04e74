export { type BoundCommand, bind } from '../writing/bind.js';
export type { Ref } from '../writing/bindings.js';
export { Commands } from '../writing/commands.js';
export { Procedure, ProcedureQuery, type ProcedureResult } from '../writing/procedure.js';
