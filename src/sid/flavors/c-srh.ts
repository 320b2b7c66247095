// End with a Compressed SRH. The line numbers are those of draft-li-spring-compressed-srv6-np-02 §5.
import { compactEntryAt, compactEntryLength, compactListFits } from '../../wire/c-srh.js';
import { Ip6, Routing } from '../../wire/ipv6.js';
import { Srh } from '../../wire/srh.js';
import { isLastHop, lowerHopLimit } from './plain.js';
import type { Step } from './step.js';

export function advanceCompact(view: DataView, ip: number, srh: number): Step {
  const left = view.getUint8(srh + Routing.SegmentsLeft);
  if (left === 0) return 'spent'; // 02
  // The draft tests the hop limit last. As in RFC 8986 it is first here, so that the error quotes what came.
  if (isLastHop(view, ip)) return 'hop-limit'; // 27
  if (left > view.getUint8(srh + Srh.LastEntry) + 1 || !compactListFits(view, srh))
    return 'bad-segments-left'; // 15
  view.setUint8(srh + Routing.SegmentsLeft, left - 1); // 19
  const from = compactEntryAt(view, srh, left - 1);
  const length = compactEntryLength(view, srh, left - 1);
  for (let i = 0; i < length; i++) view.setUint8(ip + Ip6.Length - length + i, view.getUint8(from + i)); // 22, 26
  lowerHopLimit(view, ip); // 31
  return left === 1 ? 'advanced-to-last' : 'advanced';
}
