// `srv6d decode`: prints the remaining segments of each packet in a capture.
import { explainRouting } from '../../igp/decode.js';
import { readCapture } from '../../ports/capture/reader.js';
import { frameDecoder, type KnowledgeOptions } from '../../tools/segment-lists.js';
import { ethernetFrame } from '../../wire/capture/link-layer.js';
import { ZERO_MAC } from '../../wire/ethernet.js';
import { JsonList, printAll, type JsonOption } from '../output.js';
import { interruption } from '../process.js';
import { frameLines } from './packet-text.js';

export default async function decode(
  file: string,
  options: KnowledgeOptions & JsonOption & { cSrh?: boolean },
): Promise<void> {
  const decodeFrame = frameDecoder(options);
  const list = options.json ? new JsonList() : undefined;
  let number = 0;
  for await (const batch of readCapture(file, (message) => console.error(`srv6d: warning: ${message}`))) {
    if (interruption.signal.aborted) return;
    const texts = batch.map((captured) => {
      const frame = ethernetFrame(file, captured, ZERO_MAC);
      const packet = decodeFrame(frame);
      number++;
      if (list)
        return list.item({
          number,
          time: captured.time,
          length: captured.length,
          ...packet,
          routing: explainRouting(frame),
        });
      return `${number}  ${frameLines(frame, packet).join('\n   ')}\n`;
    });
    await printAll(texts.join(''));
  }
  if (list) await printAll(list.end());
}
