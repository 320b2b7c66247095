// `srv6d compress`: prints the shortest encoding of a segment list.
import { compress as compressList, type KnowledgeOptions } from '../../tools/segment-lists.js';
import { formatTable, plural, print, printJson, type JsonOption } from '../output.js';

export default function compress(
  sids: string[],
  options: KnowledgeOptions & JsonOption & { explain?: boolean },
): void {
  const result = compressList(sids, options);
  const { entries, bytes, uncompressedBytes, segments } = result;
  if (options.json) return printJson(options.explain ? result : { entries, bytes });
  print(entries.join('\n'));
  print(
    `\n${plural(entries.length, 'entry', 'entries')}: ${bytes} bytes of reduced encapsulation, against ${uncompressedBytes} uncompressed\n`,
  );
  print(
    formatTable(
      ['segment', 'form', 'because'],
      segments.map(({ sid, form, reason }) => [sid, form, reason]),
    ),
  );
}
