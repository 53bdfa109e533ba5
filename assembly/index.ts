export { cutRecords, cutUntil } from './csv';
export { cutFlatRows, flatUntil } from './json';
export {
  endOfRecord,
  passPlainRecords,
  plainUntil,
  innerBreaks,
  takeLastQuote,
  breaksBeforeQuote,
  textAfterQuote,
} from './lines';
export { findRepeats } from './repeats';
