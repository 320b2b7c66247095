// A violation in words, with all that it takes to send the packet again.
import { frameDecoder } from '../../../../src/index.js';

const decode = frameDecoder();
const SHOWN = 3;

const frameLines = (label, frame) => [
  `  ${label}: ${JSON.stringify(decode(frame)) ?? 'no IP packet'}`,
  `    ${frame.toString('hex')}`,
];

function describeOne({ property, detail, cause, sent }) {
  return [
    `${property}: ${detail}`,
    ...(cause
      ? [
          `  case ${cause.number}, ${cause.kind}, from ${cause.edge.name} into ${cause.edge.router}: ${cause.verdicts}`,
          ...cause.frames.flatMap((frame) => frameLines('sent', frame)),
        ]
      : []),
    ...(sent ? frameLines(`came out of ${sent.router} on ${sent.iface}`, sent.frame) : []),
  ];
}

/** A tally by property and kind of packet, and the first few in full. */
export function describeViolations(violations) {
  const tally = new Map();
  for (const { property, cause } of violations) {
    const key = cause ? `${property} (${cause.kind})` : property;
    tally.set(key, (tally.get(key) ?? 0) + 1);
  }
  return [
    ...[...tally].map(([key, count]) => `${count} x ${key}`),
    '',
    ...violations.slice(0, SHOWN).flatMap(describeOne),
  ].join('\n');
}
