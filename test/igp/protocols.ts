// The routing protocols. Each test in this folder runs once for each row.

export const PROTOCOLS = [
  {
    /** As in `--igp`, the key of its settings, and its `show` topics. */
    igp: 'isis',
    /** The IP versions that it routes. */
    versions: [6, 4],
    /** Whether a row of `show IGP database` is on its way out. */
    isPurged: ({ time }) => time === 0,
    /** In milliseconds: how long a silent neighbor is still believed in. */
    holdTime: 30_000,
  },
  {
    igp: 'ospf3',
    versions: [6, 4],
    isPurged: ({ time }) => time === 3600,
    holdTime: 40_000,
  },
];
