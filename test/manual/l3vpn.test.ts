import { test } from 'vitest';
import { describeWith } from '../support/machine.js';
import { follow } from './guide.js';

test('the two VPNs stay apart in the simulation', () => follow('l3vpn', { lab: 'two-vpns' }));

describeWith(['root'], 'the L3VPN guide in namespaces', () => {
  test('prints what is shown', () => follow('l3vpn', { lab: 'two-vpns', root: true }));
});
