export type { FindingCode, WarningCode, WarningLevels } from '../statements/check-options.js';
