// The journeys of draft-clad-spring-srv6-srh-compression-illus-01 §5. Its REPLACE-CSID trace follows
// from RFC 9800 §4.2. The transit node n141 changes neither destination nor Segments Left.
import { expect } from 'vitest';

const [N10, N11, N19] = ['2001:db8:a:1000::', '2001:db8:a:1100::', '2001:db8:a:1900::'];

/** Sender, and then destination and Segments Left with NEXT-CSID and with REPLACE-CSID. */
const TABLE = [
  ['n11', '2001:db8:b:1200:1300:1400:1500:1600', 1, '2001:db8:b:1200::', 1],
  ['n12', '2001:db8:b:1300:1400:1500:1600:0', 1, '2001:db8:b:1300::7', 0],
  ['n13', '2001:db8:b:1400:1500:1600::', 1, '2001:db8:b:1400::6', 0],
  ['n14', '2001:db8:b:1500:1600::', 1, '2001:db8:b:1500::5', 0],
  ['n141', '2001:db8:b:1500:1600::', 1, '2001:db8:b:1500::5', 0],
  ['n15', '2001:db8:b:1600::', 1, '2001:db8:b:1600::4', 0],
  ['n16', '2001:db8:b:1700:1800::', 0, '2001:db8:b:1700::3', 0],
  ['n17', '2001:db8:b:1800::', 0, '2001:db8:b:1800::2', 0],
];

export const ILLUSTRATIONS = {
  'n10-n19': {
    srh: ['2001:db8:b:1700:1800::', '2001:db8:b:1200:1300:1400:1500:1600'],
    rows: TABLE.map(([from, dst, sl]) => ({ from, dst, sl })),
  },
  'n10-n19-replace': {
    srh: ['::1800:1700:1600:1500:1400:1300'],
    rows: TABLE.map(([from, , , dst, sl]) => ({ from, dst, sl })),
  },
};

/** Holds the JSON of `lab run` against the draft's three cases, whatever the lab file itself expects. */
export function expectIllustration({ lab, passed, checks }) {
  const { srh, rows } = ILLUSTRATIONS[lab];
  const [steered, expired, pinged] = checks;
  const overhead = 40 + 8 + 16 * srh.length;
  expect(steered.outcome).toBe('reply');
  expect(steered.journey.filter(({ packet }) => packet === 'echo-request')).toMatchObject([
    { from: 'n10', src: N10, dst: N19, hl: 64, overhead: 0 },
    ...rows.map((row, i) => ({ ...row, src: N11, srh, hl: 63 - i, overhead })),
    { from: 'n18', to: 'n19', src: N10, dst: N19, overhead: 0 },
  ]);

  expect(expired.outcome).toBe('time-exceeded');
  expect(expired.journey.find(({ from }) => from === 'n141')).toMatchObject({
    packet: 'time-exceeded',
    dst: N11,
    about: rows.find(({ from }) => from === 'n14').dst,
  });

  const sid = '2001:db8:b:1200::';
  expect(pinged.journey.filter(({ from, to }) => from === 'n12' || to === 'n12')).toMatchObject([
    { packet: 'echo-request', src: N10, dst: sid, overhead: 0 },
    { packet: 'echo-reply', src: sid, dst: N10, overhead: 0 },
  ]);
  expect(pinged.journey.filter((hop) => hop.srh)).toEqual([]);
  expect(passed).toBe(true);
}
