import { createReadStream } from 'node:fs';
import { Document, isScalar, visit } from 'yaml';
import { type ImportOptions, importIproute2 } from '../lab/linux/import/index.js';
import { MAX_FILE_BYTES } from '../router/config/source.js';
import { describeFileError, InputError } from '../wire/errors.js';
import { type JsonOption, printAll, printJson, printWarnings } from './output.js';

async function readText(stream: AsyncIterable<Buffer>, file: string): Promise<string> {
  const pieces: Buffer[] = [];
  let total = 0;
  try {
    for await (const piece of stream) {
      if ((total += piece.length) > MAX_FILE_BYTES)
        throw new Error(`larger than ${MAX_FILE_BYTES >> 20} MiB`);
      pieces.push(piece);
    }
    const bytes = Buffer.concat(pieces);
    // PowerShell redirects output as UTF-16.
    const text = bytes.toString(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf16le' : 'utf8');
    if (text.includes('\0')) throw new Error('not a text file');
    return text;
  } catch (error) {
    throw new InputError(describeFileError(file, error));
  }
}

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

export default async function importRouter(path: string, options: JsonOption & ImportOptions): Promise<void> {
  const file = path === '-' ? 'stdin' : path;
  const text = await readText(path === '-' ? process.stdin : createReadStream(path), file);
  const { router, warnings } = importIproute2(text, { ...options, file });
  printWarnings(warnings);
  if (options.json) printJson(router);
  else await printAll(formatRouter(router));
}
