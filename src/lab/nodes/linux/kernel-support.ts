// Where a lab's Linux nodes run: in plain namespaces if this kernel has all they need, else in a guest.
import { InputError } from '../../../base/errors.js';
import type { Lab } from '../../plan/plan.js';
import { runProgram } from '../../run/programs.js';

const CHOICE_VARIABLE = 'SRV6D_LINUX';

/** For `ip -batch`: each kind of device, and the newest features, that exported commands use. */
export const PROBE = `link add name sr0 up type dummy
link add name red up type vrf table 1000
route add 2001:db8:1::/48 encap seg6local action End.X nh6 100::1 flavors next-csid lblen 32 nflen 16 dev sr0
route add 2001:db8:2::/48 encap seg6local action End flavors psp dev sr0
route add 2001:db8:3::/48 encap seg6 mode encap.red segs 2001:db8:1:: dev sr0
`;

/** `unshare` is what else that program needs to make a namespace. */
export async function needsGuest(lab: Lab, unshare: readonly string[] = []): Promise<boolean> {
  if (!lab.nodes.some(({ settings }) => settings.kind === 'linux')) return false;
  const choice = process.env[CHOICE_VARIABLE];
  if (choice === 'guest' || choice === 'namespace') return choice === 'guest';
  if (choice) throw new InputError(`${CHOICE_VARIABLE} is "${choice}", but must be guest or namespace`);
  // The namespace has no name, so it goes with the process.
  const { status } = await runProgram('unshare', [...unshare, '--net', 'ip', '-batch', '-'], {
    input: PROBE,
  });
  return status !== 0;
}
