// N10-N19, from section 5 of draft-clad-spring-srv6-srh-compression-illus-01.
export const sid = (node) => `2001:db8:b:${node}00::`;
export const loopback = (node) => `2001:db8:a:${String(node).padEnd(4, '0')}::`;

export const PATH = [12, 13, 14, 15, 16, 17, 18].map(sid);
export const ENTRIES = ['2001:db8:b:1200:1300:1400:1500:1600', '2001:db8:b:1700:1800::'];
