// Describes an IS-IS or OSPFv3 frame, for `decode` and `capture`.
import { explainIsis } from './isis/show.js';
import { explainOspf3 } from './ospf3/show.js';

/** A headline and its details, if the frame belongs to a routing protocol. */
export function explainRouting(frame: Buffer): string[] | undefined {
  return explainIsis(frame) ?? explainOspf3(frame);
}
