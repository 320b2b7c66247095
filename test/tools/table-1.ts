// draft-dukes-spring-srv6-overhead-analysis-00: its Table 1, and the formulas of its section 4.

/** The saving in percent for 3D(3T).V, 3D(4T).V and 3D(6T).V. */
export const TABLE_1 = {
  'next-csid': [58.33, 66.67, 71.43],
  'replace-16': [33.33, 46.67, 61.9],
  'replace-32': [33.33, 46.67, 47.62],
  'crh-16': [58.33, 63.33, 71.43],
  'crh-32': [45.83, 53.33, 59.52],
};

/** §4.1.3. An SRH holds 127 entries. */
export const srv6Bytes = (entries) => (entries > 127 ? null : entries === 1 ? 40 : 48 + 16 * (entries - 1));

/** §4.1.1.2 with a 32-bit block and 16-bit CSIDs, and §4.1.2.2. */
export const nextEntries = (sids) => Math.ceil(sids / 6);
export const replaceEntries = (bits) => (sids) => 1 + Math.ceil((sids - 1) / (128 / bits));

/** §4.2.2 and §4.2.3. Segments Left counts to 255. */
const crhBytes = (width, sids) => (sids > 256 ? null : 48 + Math.ceil((4 + sids * width) / 8) * 8);

/** Each domain's waypoints are a sequence, and the VPN's SID ends the last. */
export function draftBytes(domains, waypoints) {
  const srv6 = (entries) => srv6Bytes((domains - 1) * entries(waypoints) + entries(waypoints + 1));
  // §4.2.1: the waypoints, a SID on each border, and the egress.
  const crhSids = domains * waypoints + (domains - 1) + 1;
  return {
    uncompressed: srv6((sids) => sids),
    'next-csid': srv6(nextEntries),
    'replace-16': srv6(replaceEntries(16)),
    'replace-32': srv6(replaceEntries(32)),
    'crh-16': crhBytes(2, crhSids),
    'crh-32': crhBytes(4, crhSids),
  };
}
