import { basename, dirname } from 'node:path';
import { fileURLToPath } from 'node:url';

const aboveLib = dirname(dirname(dirname(fileURLToPath(import.meta.url))));

/** The folder that holds package.json, whether this module runs from its source or from dist/. */
export const packageRoot = basename(aboveLib) === 'dist' ? dirname(aboveLib) : aboveLib;
