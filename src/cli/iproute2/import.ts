// `srv6d import`: prints a router file made from iproute2 commands or output.
import { createReadStream } from 'node:fs';
import { Document, isScalar, visit } from 'yaml';
import { readTextStream } from '../../config/yaml/encodings.js';
import { holdsSecret } from '../../config/yaml/secrets.js';
import { importIproute2, type ImportOptions } from '../../iproute2/import/index.js';
import { printAll, printJson, printWarnings, type JsonOption } from '../output.js';
import { makeOutputPrivate } from '../secret-output.js';

/** One line for each interface, route, SID and policy, as people write them. */
function formatRouter(router: object): string {
  const document = new Document(router, { aliasDuplicateObjects: false });
  visit(document, {
    Collection(_, node, parents) {
      node.flow = parents.length > 3 || node.items.every(isScalar);
    },
  });
  return document.toString({ lineWidth: 0 });
}

export default async function importRouter(
  path: string,
  options: JsonOption & ImportOptions & { set?: ImportOptions['variables'] },
): Promise<void> {
  const file = path === '-' ? 'stdin' : path;
  const text = await readTextStream(path === '-' ? process.stdin : createReadStream(path), file);
  const { router, warnings } = importIproute2(text, { ...options, variables: options.set, file });
  printWarnings(warnings);
  if (holdsSecret(router)) makeOutputPrivate();
  if (options.json) printJson(router);
  else await printAll(formatRouter(router));
}
