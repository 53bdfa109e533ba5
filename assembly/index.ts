export { cutRecords, cutRegularLine, cutUntil } from './csv';
export { addedTexts, clearTable, dropTables, numberKnown, numberTexts, tableSize, tableTextBytes } from './distinct';
export { cutFlatRows, cutUsualValues, flatUntil } from './json';
export {
  endOfRecord,
  passPlainRecords,
  plainUntil,
  innerBreaks,
  takeLastQuote,
  breaksBeforeQuote,
  textAfterQuote,
} from './lines';
export { shareReaching } from './paths';
export { countValues } from './repeats';
export { addProducts, sumTerms, takeDigit } from './sums';
