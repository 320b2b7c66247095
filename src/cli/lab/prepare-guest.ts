// A user namespace has no network, so what a lab's guest needs is fetched before that is entered.
import { randomUUID } from 'node:crypto';
import { prepareImage } from '../../lab/nodes/linux/guest/image.js';
import { requireGuest } from '../../lab/nodes/linux/guest/machine.js';
import { needsGuest } from '../../lab/nodes/linux/kernel-support.js';
import type { Lab } from '../../lab/plan/plan.js';
import { UNSHARE } from '../../lab/run/privileges.js';

export async function prepareGuestOutside(lab: Lab, signal: AbortSignal): Promise<void> {
  if (!(await needsGuest(lab, UNSHARE))) return;
  requireGuest([]);
  await prepareImage(randomUUID(), signal);
}
