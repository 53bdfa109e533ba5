import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { packageRoot } from '../../lib/platform/paths.js';
import { page } from './follow.js';

const filesIn = (folders: string[], name: RegExp) =>
  folders.flatMap((folder) =>
    readdirSync(join(packageRoot, folder), { recursive: true })
      .map((path) => join(folder, path))
      .filter((path) => name.test(path) && !/node_modules|generated/.test(path)),
  );

const pages = ['README.md', 'CHANGELOG.md', ...filesIn(['docs', 'bench', 'apps', 'lib', 'test'], /\.md$/)];
const prose = (path: string) => page(path).replace(/^ *```[^]*?^ *```/gm, '');

/** As GitHub makes them. */
const anchorsOf = (path: string) =>
  [...prose(path).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );

const linksOf = (path: string) =>
  [...prose(path).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].map(([, file, anchor]) => ({
    from: path,
    file: file ? join(dirname(path), file) : path,
    anchor,
  }));

const isBroken = ({ file, anchor }) =>
  !existsSync(join(packageRoot, file)) || (anchor !== undefined && !anchorsOf(file).includes(anchor));

test('every link leads to a file, and to a heading in it', () => {
  expect(pages.flatMap(linksOf).filter(isBroken)).toEqual([]);
});

test('the README links to every page of the manual', () => {
  const linked = linksOf('README.md').map(({ file }) => file);
  expect(linked).toEqual(expect.arrayContaining(filesIn(['docs'], /\.md$/)));
});

test('the pages that code and messages cite exist', () => {
  const sources = ['.env.example', ...filesIn(['lib', 'apps', 'bench', 'scripts', 'test'], /\.(tsx?|js|py)$/)];
  const cited = sources.flatMap((from) =>
    [...page(from).matchAll(/\b((?:docs|bench)\/[\w/-]+\.md)(?:#([\w-]+))?/g)].map(([, file, anchor]) => ({
      from,
      file,
      anchor,
    })),
  );
  expect(cited).not.toEqual([]);
  expect(cited.filter(isBroken)).toEqual([]);
});
