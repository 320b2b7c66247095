import { expand as expandList, type KnowledgeOptions } from '../../tools/segment-lists.js';
import { formatTable, print, printJson, type JsonOption } from '../output.js';

export default function expand(entries: string[], options: KnowledgeOptions & JsonOption): void {
  const result = expandList(entries, options);
  if (options.json) return printJson(result);
  print(
    formatTable(
      ['segment', 'destination on the way there'],
      result.segments.map((sid, i) => [sid, result.destinations[i]]),
    ),
  );
  print(`\nfinal destination: ${result.final}`);
  if (result.broken) print('The last of these would drop the packet: the entries behind it do not suit it.');
}
