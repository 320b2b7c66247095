// What the controller of draft-clad-spring-srv6-srh-compression-illus-01 §5.3 tells N11.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loopback, PATH } from '../../support/illustration.js';
import { ROOT } from '../../support/scratch.js';

/** The shipped lab, with no policy and no checks. */
export const UNPROGRAMMED = readFileSync(join(ROOT, 'netns/n10-n19.yaml'), 'utf8').split('\npolicies:')[0];

const rule = { from: `${loopback(10)}/128`, to: `${loopback(19)}/128`, policy: 'te' };
const block = { prefix: '2001:db8:b::/48', flavors: ['next-csid'], structure: '48/16/0/64' };
export const PROGRAM = {
  add: { 'remote-sids': [block], policies: { te: { mode: 'encap', segments: PATH } }, rules: [rule] },
};
export const WITHDRAW = { remove: { policies: ['te'], rules: [rule] } };
