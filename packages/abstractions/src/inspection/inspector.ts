import type { SqlResult } from '../mapping/result.js';
import type { Dialect } from '../sql/dialect.js';
import type { EngineParameter, EngineRequest, RequestMode } from '../sql/request.js';
import type { FindingCode } from '../statements/check-options.js';
import type { ScalarSpec } from '../types/type-spec.js';
import type { Catalog } from './catalog.js';

/** A parameter without a value. */
export type DeclaredParameter = Omit<EngineParameter, 'value'>;

/** SQL as the user wrote it: its list parameters are not expanded yet. */
export interface DescribeRequest {
  readonly sql: string;
  readonly params?: readonly DeclaredParameter[];
  readonly mode?: RequestMode;
}

export interface DescribedColumn {
  /** Empty when the column has no name. Babelfish and PostgreSQL may give it in lower case. */
  readonly name: string;
  /** With its length, precision and scale, where the server tells them. */
  readonly type: ScalarSpec;
  /** Undefined when the server cannot tell, as for most expressions. */
  readonly nullable: boolean | undefined;
  /** It is a bare NULL, whose type means nothing. */
  readonly alwaysNull?: boolean;
  /** Set if ordinary values of the column cannot be read exactly. It says how to select them. */
  readonly inexact?: string;
}

/** A fault that the server found in a text, or a reason why it could not look. */
export interface Problem {
  /** `unverified` is neither a pass nor a fault. */
  readonly severity: 'error' | 'warning' | 'unverified';
  readonly code: FindingCode;
  readonly message: string;
  /** The line of the SQL text, from 1. */
  readonly line?: number;
  /** The name that was not found, or that the problem is about. */
  readonly subject?: string;
}

export interface Description {
  /** The columns of each result set, in order. One that could not be described is undefined. */
  readonly sets: readonly (readonly DescribedColumn[] | undefined)[];
  /** Whether the text is known to return no sets beyond `sets`. */
  readonly complete: boolean;
  /** Empty if every statement of the text compiled. */
  readonly problems: readonly Problem[];
}

export interface DeducedParameter {
  /** Without the `@`. */
  readonly name: string;
  /** Undefined if the server could not tell. */
  readonly type: ScalarSpec | undefined;
}

/** Asks a database about SQL and about its schema. It executes none of the SQL that it is given. */
export interface Inspector {
  readonly dialect: Dialect;
  /** One description for each request. Bad SQL gives `problems`; only a failed connection or probe throws. */
  describe(requests: readonly DescribeRequest[]): Promise<Description[]>;
  /** Every parameter that the text uses and `request.params` lacks, in order of first use. */
  deduceParameters(request: DescribeRequest): Promise<DeducedParameter[]>;
  /** It is read once. */
  catalog(): Promise<Catalog>;
}

/** The one connection that an inspector works on. Each round trip is held to the context's time limit. */
export interface InspectionLink {
  /** Sends a request inside a transaction that is never committed, starting a new one if the last has ended. */
  run(request: EngineRequest): Promise<SqlResult>;
  /** Rolls the transaction back, as after an error that has spoiled it. */
  rollback(): Promise<void>;
  /** Has the connection closed, because its mode is not known. The next `run` takes another. */
  discard(): void;
}

/** What an engine's `inspector()` loads. */
export type InspectorFactory = (link: InspectionLink) => Inspector;
