/** How the schema check treats one statement. */
export interface CheckOptions {
  /** Why it is acceptable that this statement cannot be verified. */
  readonly allowUnverified?: string;
}
