export { Procedure, ProcedureQuery, type ProcedureResult } from '../writing/procedure.js';
