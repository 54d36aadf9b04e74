export { describeStatements } from '../check/describe-statements.js';
