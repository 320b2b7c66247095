import { describe, test } from 'vitest';
import { describeWith } from '../../support/machine.js';
import { sharedLab } from '../../support/traffic.js';

describeWith(['root', 'python3'], '100 MB of TCP from N10 to N19, with default offloads', () => {
  describe.each(['tap', 'veth'])('on %s', (link) => {
    const lab = sharedLab('n10-n19', link);

    test.each(['2001:db8:a:1900::', '198.18.0.11'])('arrive at %s with the same hash', (address) =>
      lab.transfer('n10', 'n19', address, 100_000_000),
    );
  });
});
