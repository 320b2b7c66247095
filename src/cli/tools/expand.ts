// `srv6d expand`: prints the segments that a compressed list encodes.
import { expand as expandList, type KnowledgeOptions } from '../../tools/segment-lists.js';
import { formatTable, print, printJson, type JsonOption } from '../output.js';

export default function expand(entries: string[], options: KnowledgeOptions & JsonOption): void {
  const result = expandList(entries, options);
  if (options.json) return printJson(result);
  print(
    formatTable(
      ['segment', 'destination address'],
      result.segments.map((sid, i) => [sid, result.destinations[i]]),
    ),
  );
  print(`\nfinal destination: ${result.final}`);
  if (result.broken)
    print(
      'The last of these segments would drop the packet: the remaining entries are not valid for that SID.',
    );
}
