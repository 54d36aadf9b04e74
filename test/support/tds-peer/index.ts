export {
  cutBeforeReply,
  cutMidReply,
  holdUntilAttention,
  neverAnswer,
  type Reply,
  refuseLogin,
  replyThenCut,
} from './faults.js';
export type { Value } from './read-value.js';
export type { Isolation, Parameter, PeerRequest, RequestOf, TableValue } from './request.js';
export type { PeerConnection, Script } from './session.js';
export { onStatement, startTdsPeer, type TdsPeer } from './start-tds-peer.js';
export {
  type Column,
  type Columns,
  CurCmd,
  done,
  doneInProc,
  doneProc,
  error,
  failure,
  info,
  openResultSet,
  resultSet,
  returnStatus,
  returnValue,
  rowsAffected,
  statementDone,
  type Tokens,
  transactionBegan,
  transactionCommitted,
  transactionRolledBack,
} from './tokens.js';
