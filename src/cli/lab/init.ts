// `srv6d lab init`: writes a starter lab file.
import { writeFileSync } from 'node:fs';
import { codeOf, describeFileError, InputError } from '../../base/errors.js';
import { quote } from '../../iproute2/export/script.js';
import { print, printJson, type JsonOption } from '../output.js';

const STARTER = `# yaml-language-server: $schema=${new URL('../../schemas/lab.json', import.meta.url).href}

#  h1 -- r1 ------ r3 -- h2
#          \\      /
#           \`-r2-'
nodes: { h1: host, r1: router, r2: router, r3: router, h2: host }
links: [h1-r1, r1-r2, r2-r3, r1-r3, r3-h2]

# srv6d derives the addresses, SIDs and routes. These three settings are the defaults:
block: fcbb:bb00::/32
flavor: next-csid
igp: static

# r1 steers traffic for h2 through r2 and r3, and not over its direct link to r3.
policies:
  detour: { from: r1, to: h2, path: [r2, r3] }

# "srv6d lab run" sends this ping, and fails unless it takes this path and is answered.
checks:
  - { from: h1, ping: h2, path: [h1, r1, r2, r3, h2] }
`;

export default function labInit(file: string, options: JsonOption): void {
  try {
    writeFileSync(file, STARTER, { flag: 'wx' });
  } catch (error) {
    throw new InputError(
      codeOf(error) === 'EEXIST' ? `${file} exists; give another name` : describeFileError(file, error),
    );
  }
  if (options.json) printJson({ file });
  else print(`Wrote ${file}. Try it with "srv6d lab run ${quote(file)} --sim".`);
}
