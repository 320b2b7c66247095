import { readdirSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';

/** The licenses of the packages that these files belong to, as JavaScript comments. */
export function licensesOf(paths) {
  const folders = new Set(paths.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  const fileOf = (folder) => readdirSync(folder).find((file) => /^licen[cs]e/i.test(file));
  const textOf = (folder) => readFileSync(`${folder}/${fileOf(folder)}`, 'utf8').replaceAll('\r', '');
  return [...folders].map((folder) => `/*! ${basename(folder)}\n${textOf(folder)}*/\n`).join('');
}
