// The loops that touch every byte of a text file, in AssemblyScript. They take a third of the time of the same loops
// in JavaScript. `npm run wasm` compiles them, and lib/formats/scanner.ts runs them.
//
// The text starts at address 0, so a position in it is an address, and eight bytes past its end may be read. Nothing
// here allocates. SIMD is not used, since Node refuses it on the default processor of some virtual machines.
export { cutRecords, cutUntil } from './csv';
export { cutFlatRows, flatUntil } from './json';
export { endOfRecord, innerBreaks, lastQuote, breaksBeforeQuote, textAfterQuote } from './lines';
export { findRepeats } from './repeats';
