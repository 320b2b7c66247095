// The signature and the results that all flavors' advance functions share.
import type { Layout } from '../layout.js';

/** How an attempt to move a packet to its next segment went. */
export type Step =
  /** The destination is the next segment, and the hop limit is one lower. */
  | 'advanced'
  /** The same, and the SRH has nothing more to give: PSP would remove it now. */
  | 'advanced-to-last'
  /** There is no next segment in this header. Nothing was changed. */
  | 'spent'
  | 'hop-limit'
  | 'bad-segments-left'
  /** The CSIDs in the address do not fit behind the block that they should move to. */
  | 'argument-too-long';

/**
 * One way of advancing, done in place. `ip` is the offset of the IPv6 header. `srh` is that of an SRH
 * that lies wholly within the packet, or `Srh.Absent`.
 */
export type Advance = (view: DataView, ip: number, srh: number, layout: Layout) => Step;
