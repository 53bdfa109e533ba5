export * from '../columns/wording.js';
