/** What went wrong. Codes are stable; messages are not. */
export type ErrorCode =
  // Refused before any I/O
  | 'INVALID_CONFIGURATION'
  | 'INVALID_DECLARATION'
  | 'INVALID_ARGUMENT'
  | 'INVALID_PARAMETER'
  | 'NOT_SUPPORTED'
  | 'NO_CONTEXT'
  // The result does not fit the declaration
  | 'RESULT_MISMATCH'
  | 'INEXACT_VALUE'
  | 'NO_ROWS'
  | 'TOO_MANY_ROWS'
  | 'UNEXPECTED_ROW_COUNT'
  // Reported by the server
  | 'UNIQUE_VIOLATION'
  | 'FOREIGN_KEY_VIOLATION'
  | 'CHECK_VIOLATION'
  | 'NOT_NULL_VIOLATION'
  | 'DEADLOCK'
  | 'SNAPSHOT_CONFLICT'
  | 'DATABASE_UNAVAILABLE'
  | 'DATABASE_ERROR'
  // Time and connections
  | 'TIMEOUT'
  | 'ABORTED'
  | 'POOL_EXHAUSTED'
  | 'CONNECTION_FAILED'
  | 'CONNECTION_LOST'
  | 'COMMIT_OUTCOME_UNKNOWN'
  | 'CONTEXT_CLOSED'
  // The rules of the unit of work
  | 'NO_UNIT_OF_WORK'
  | 'UNIT_DOOMED'
  | 'UNIT_ENDED'
  | 'READ_ONLY_UNIT'
  | 'SCOPE_NOT_COMPLETED'
  | 'STREAM_OPEN'
  | 'TRANSACTION_ENDED'
  | 'TRANSACTION_LEFT_OPEN';
